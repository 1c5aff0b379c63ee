import type { Counts } from '../../signal/kernels';
import type { Hardware } from '../hardware';
import type { Slot } from '../stream/slot-log';

/** Finds a channel's samples in the ring. Ranges are stream indexes within one slot. */
export class AdcSamples {
  constructor(
    private readonly hardware: Hardware,
    readonly width: number,
  ) {}

  /** For the kernels, which only copy from it in bulk. Valid until the next call. */
  view(channel: number, slot: Slot, from: number, to: number): Counts {
    const bytes = this.hardware.memory.view(this.offsetOf(channel, slot, from), (to - from) * this.width);
    const Samples = this.width === 1 ? Int8Array : Int16Array;
    return new Samples(bytes.buffer as ArrayBuffer, bytes.byteOffset, to - from);
  }

  /** One sample never fills an aligned stretch, so this reads a staged copy. */
  at(channel: number, slot: Slot, index: number): number {
    return this.view(channel, slot, index, index + 1)[0];
  }

  copy(channel: number, slot: Slot, from: number, to: number, target: Uint8Array, at: number): void {
    this.hardware.memory.copyOut(this.offsetOf(channel, slot, from), (to - from) * this.width, target, at);
  }

  private offsetOf(channel: number, slot: Slot, index: number): number {
    return this.hardware.layout.adc[channel - 1].offset + slot.offset + (index - slot.first) * this.width;
  }
}
