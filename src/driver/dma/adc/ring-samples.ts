import type { Counts } from '../../../signal/kernels';
import type { AdcSamples } from '../../adc/adc-samples';
import type { Slot } from '../../stream/slot-log';
import type { Hardware } from '../hardware';

/** The samples in the reserved region. */
export class RingSamples implements AdcSamples {
  constructor(
    private readonly hardware: Hardware,
    private readonly width: number,
  ) {}

  view(channel: number, slot: Slot, from: number, to: number): Counts {
    const bytes = this.hardware.memory.view(this.offsetOf(channel, slot, from), (to - from) * this.width);
    const Samples = this.width === 1 ? Int8Array : Int16Array;
    return new Samples(bytes.buffer as ArrayBuffer, bytes.byteOffset, to - from);
  }

  copy(channel: number, slot: Slot, from: number, to: number, target: Uint8Array, at: number): void {
    this.hardware.memory.copyOut(this.offsetOf(channel, slot, from), (to - from) * this.width, target, at);
  }

  private offsetOf(channel: number, slot: Slot, index: number): number {
    return this.hardware.layout.adc[channel - 1].offset + slot.offset + (index - slot.first) * this.width;
  }
}
