import type { AdcSamples } from '../driver/adc/adc-samples';
import { DEFAULT_REGION_BYTES, layoutOf } from '../driver/layout';
import { SlotLog, type Slot } from '../driver/stream/slot-log';
import { perChannel } from '../signal/conditioning';
import type { Counts } from '../signal/kernels';
import { HEADER_BYTES } from './block-parser';
import { MIN_BLOCK_BYTES } from './stream-plan';

/** As on a board, so that a flow has the same limits and the same time to catch up. */
const LANE_BYTES = layoutOf(DEFAULT_REGION_BYTES).adc[0].bytes;
/** Each slot is followed by room for the header that is read along with it. */
const PADDED_LANE_BYTES = LANE_BYTES + (LANE_BYTES / MIN_BLOCK_BYTES) * HEADER_BYTES;

/** The server's blocks in this computer's memory, one to a slot. The oldest gives way. */
export class BlockRing implements AdcSamples {
  readonly log = new SlotLog();
  private readonly lanes = perChannel(() => new ArrayBuffer(PADDED_LANE_BYTES));
  private slotBytes = 0;
  private sequence = 0;

  /** `width` is a sample's bytes. */
  constructor(private readonly width: number) {}

  get slotSamples(): number {
    return this.slotBytes / this.width;
  }

  /** Another size than before forgets what the ring holds. */
  divide(slotBytes: number): void {
    if (slotBytes !== this.slotBytes) this.log.release(this.sequence);
    this.slotBytes = slotBytes;
  }

  /** A channel's part of the slot that is being filled. */
  room(channel: number): Uint8Array {
    this.log.release(this.sequence - this.slots);
    return new Uint8Array(this.lanes[channel - 1], this.offset, this.slotBytes + HEADER_BYTES);
  }

  /** The same as samples. */
  filling(channel: number): Counts {
    return this.counts(channel, this.offset, this.slotSamples);
  }

  /** Shows the slot that was being filled to the readers. */
  publish(): void {
    this.log.append(this.sequence, this.offset, this.slotSamples);
    this.sequence++;
  }

  view(channel: number, slot: Slot, from: number, to: number): Counts {
    return this.counts(channel, slot.offset + (from - slot.first) * this.width, to - from);
  }

  copy(channel: number, slot: Slot, from: number, to: number, target: Uint8Array, at: number): void {
    const { buffer, byteOffset, byteLength } = this.view(channel, slot, from, to);
    target.set(new Uint8Array(buffer, byteOffset, byteLength), at);
  }

  private get slots(): number {
    return Math.floor(LANE_BYTES / this.slotBytes);
  }

  private get offset(): number {
    return (this.sequence % this.slots) * (this.slotBytes + HEADER_BYTES);
  }

  private counts(channel: number, offset: number, length: number): Counts {
    return new (this.width === 1 ? Int8Array : Int16Array)(this.lanes[channel - 1], offset, length);
  }
}
