import { kernels } from '../../signal/kernels';
import type { AdcSpec, Description, Placement } from '../protocol';
import type { Slot } from '../stream/slot-log';
import { allocate } from '../stream/buffers';
import type { Draft, Drafter } from '../stream/source';
import type { AdcSamples } from './adc-samples';
import { styleOf, type BlockStyle } from './block-style';
import type { ConditioningLog } from './conditioning-log';

export interface DraftRange {
  first: number;
  capacity: number;
  settled: number;
}

/** A block of one run of samples for each enabled channel. */
export abstract class AdcDraft implements Draft {
  readonly due = false;
  readonly description: Description;
  protected readonly bytes: Uint8Array<ArrayBuffer>;

  constructor(
    protected readonly style: BlockStyle,
    protected readonly range: DraftRange,
  ) {
    this.description = style.description;
    this.bytes = new Uint8Array(allocate(style.spec.channels.length * range.capacity * style.width));
  }

  /** Writes samples [from, to) of the channel at `position`, beginning at byte `at`. */
  protected abstract fill(position: number, slot: Slot, from: number, to: number, at: number): void;

  append(slot: Slot, from: number, to: number): number {
    const { first, capacity } = this.range;
    const { spec, width } = this.style;
    spec.channels.forEach((_, position) =>
      this.fill(position, slot, from, to, (position * capacity + from - first) * width),
    );
    return to;
  }

  finish(placement: Placement): ArrayBuffer {
    const { first, capacity, settled } = this.range;
    if (settled > first) placement.unsettled = Math.min(placement.samples, settled - first);
    return placement.samples === capacity ? this.bytes.buffer : this.shortened(placement.samples);
  }

  private shortened(samples: number): ArrayBuffer {
    const { spec, width } = this.style;
    const run = samples * width;
    const short = new Uint8Array(allocate(spec.channels.length * run));
    spec.channels.forEach((_, position) => {
      const from = position * this.range.capacity * width;
      short.set(this.bytes.subarray(from, from + run), position * run);
    });
    return short.buffer;
  }
}

/** Copies each enabled channel out of the ring, once, as counts, volts or the input's unit. */
export class CountsDraft extends AdcDraft {
  constructor(
    private readonly samples: AdcSamples,
    style: BlockStyle,
    range: DraftRange,
  ) {
    super(style, range);
  }

  protected fill(position: number, slot: Slot, from: number, to: number, at: number): void {
    const { spec, voltsPerCount, applied } = this.style;
    const channel = spec.channels[position];
    if (spec.format === 'raw') return this.samples.copy(channel, slot, from, to, this.bytes, at);
    const { scale, offset } = applied[position];
    const values = new Float32Array(this.bytes.buffer, at, to - from);
    kernels.toVolts(this.samples.view(channel, slot, from, to), voltsPerCount[position] * scale, values);
    if (offset !== 0) for (let i = 0; i < values.length; i++) values[i] += offset;
  }
}

/** Begins each draft in the style of the conditioning that its first sample was made with. */
export function adcDrafter(
  periods: ConditioningLog,
  spec: AdcSpec,
  begin: (style: BlockStyle, range: DraftRange) => Draft,
): Drafter {
  let style: BlockStyle | undefined;
  return (first, capacity) => {
    const { conditioning, settled } = periods.at(first);
    if (style?.conditioning !== conditioning) style = styleOf(spec, conditioning);
    return begin(style, { first, capacity, settled });
  };
}
