import type { AdcSamples } from '../driver/adc/adc-samples';
import { DEFAULT_REGION_BYTES, layoutOf } from '../driver/layout';
import { SlotLog, type Slot } from '../driver/stream/slot-log';
import { CHANNELS } from '../signal/conditioning';
import type { Counts } from '../signal/kernels';
import { HEADER_BYTES } from './block-parser';
import { MIN_BLOCK_BYTES } from './stream-plan';

/** As on a board, so that a flow has the same limits, and the backlog of a stall fits. The inputs share it. */
const RING_BYTES = CHANNELS.length * layoutOf(DEFAULT_REGION_BYTES).adc[0].bytes;

/** The server's blocks in this computer's memory, one to a slot. The oldest gives way if none is free. */
export class BlockRing implements AdcSamples {
  readonly log = new SlotLog();
  private readonly lanes: ArrayBuffer[];
  private readonly laneBytes: number;
  private slotBytes = 0;
  private sequence = 0;
  /** The slot that is being filled. */
  private offset?: number;
  /** The last to become free is filled first, since it is still in the processor's cache. */
  private free: number[] = [];

  /** `width` is a sample's bytes. */
  constructor(
    private readonly width: number,
    inputs = CHANNELS.length,
  ) {
    this.laneBytes = RING_BYTES / inputs;
    // Each slot is followed by room for the header that is read along with it.
    const paddedBytes = this.laneBytes + (this.laneBytes / MIN_BLOCK_BYTES) * HEADER_BYTES;
    this.lanes = Array.from({ length: inputs }, () => new ArrayBuffer(paddedBytes));
  }

  get slotSamples(): number {
    return this.slotBytes / this.width;
  }

  /** Another size than before forgets what the ring holds. */
  divide(slotBytes: number): void {
    if (slotBytes === this.slotBytes) return;
    this.forgetBefore(Infinity);
    const slots = Math.floor(this.laneBytes / slotBytes);
    this.free = Array.from({ length: slots }, (_, i) => (slots - 1 - i) * (slotBytes + HEADER_BYTES));
    this.offset = undefined;
    this.slotBytes = slotBytes;
  }

  /** A channel's part of the slot that is being filled. */
  room(channel: number): Uint8Array {
    return new Uint8Array(this.lanes[channel - 1], this.fillingOffset(), this.slotBytes + HEADER_BYTES);
  }

  /** The same as samples. */
  filling(channel: number): Counts {
    return this.counts(channel, this.fillingOffset(), this.slotSamples);
  }

  /** Shows the slot that was being filled to the readers. */
  publish(): void {
    this.log.append(this.sequence++, this.fillingOffset(), this.slotSamples);
    this.offset = undefined;
  }

  /** Frees the slots that end at `index` or before it. */
  forgetBefore(index: number): void {
    for (let slot = this.log.from(0); slot && slot.end <= index; slot = this.log.from(0)) {
      this.log.release(slot.sequence);
      this.free.push(slot.offset);
    }
  }

  view(channel: number, slot: Slot, from: number, to: number): Counts {
    return this.counts(channel, slot.offset + (from - slot.first) * this.width, to - from);
  }

  copy(channel: number, slot: Slot, from: number, to: number, target: Uint8Array, at: number): void {
    const { buffer, byteOffset, byteLength } = this.view(channel, slot, from, to);
    target.set(new Uint8Array(buffer, byteOffset, byteLength), at);
  }

  private fillingOffset(): number {
    if (this.offset === undefined && this.free.length === 0) this.forgetBefore(this.log.from(0)!.end);
    return (this.offset ??= this.free.pop()!);
  }

  private counts(channel: number, offset: number, length: number): Counts {
    return new (this.width === 1 ? Int8Array : Int16Array)(this.lanes[channel - 1], offset, length);
  }
}
