import { clipLevels, voltsPerCount, type Conditioning } from '../../signal/conditioning';
import { PLAIN_VOLTS, rangeInUnit } from '../../signal/inputs';
import { kernels } from '../../signal/kernels';
import type { AdcSpec, Description, Placement } from '../protocol';
import type { Slot } from '../stream/slot-log';
import { allocate, type Draft, type Drafter } from '../stream/source';
import type { AdcSamples } from './adc-samples';
import type { ConditioningLog } from './conditioning-log';

/** What all of a stream's blocks under one conditioning share. */
interface Style {
  spec: AdcSpec;
  conditioning: Conditioning;
  width: number;
  scales: number[];
  offsets: number[];
  description: Description;
}

function styleOf(spec: AdcSpec, conditioning: Conditioning): Style {
  const { channels, inputs, format } = spec;
  const { resolution } = spec.hardware;
  const isRaw = format === 'raw';
  const applied = inputs.map((input) => (format === 'units' ? input : PLAIN_VOLTS));
  const scales = channels.map(
    (channel, i) => voltsPerCount(conditioning, channel, resolution) * applied[i].scale,
  );
  const description: Description = {
    kind: 'adc',
    channels,
    format: !isRaw ? 'float32le' : resolution === 8 ? 'int8' : 'int16le',
    ...(isRaw && { voltsPerCount: scales }),
    inputs: format === 'units' ? inputs.map((input) => ({ ...input, scale: 1, offset: 0 })) : inputs,
    clipLevels: channels.map((channel, i) =>
      rangeInUnit(clipLevels(conditioning, channel, resolution), applied[i]),
    ),
    calibration: conditioning.calibration.source,
    equalizer: conditioning.equalization.source,
    revision: conditioning.revision,
  };
  const offsets = applied.map(({ offset }) => offset);
  return { spec, conditioning, width: isRaw ? resolution / 8 : 4, scales, offsets, description };
}

/** Copies each enabled channel out of the ring, once, as counts, volts or the input's unit. */
class AdcDraft implements Draft {
  readonly due = false;
  readonly description: Description;
  private readonly bytes: Uint8Array<ArrayBuffer>;

  constructor(
    private readonly samples: AdcSamples,
    private readonly style: Style,
    private readonly range: { first: number; capacity: number; settled: number },
  ) {
    this.description = style.description;
    this.bytes = new Uint8Array(allocate(style.spec.channels.length * range.capacity * style.width));
  }

  append(slot: Slot, from: number, to: number): number {
    const { samples, bytes, range } = this;
    const { spec, width, scales, offsets } = this.style;
    spec.channels.forEach((channel, position) => {
      const at = (position * range.capacity + from - range.first) * width;
      if (spec.format === 'raw') return samples.copy(channel, slot, from, to, bytes, at);
      const values = new Float32Array(bytes.buffer, at, to - from);
      kernels.toVolts(samples.view(channel, slot, from, to), scales[position], values);
      const offset = offsets[position];
      if (offset !== 0) for (let i = 0; i < values.length; i++) values[i] += offset;
    });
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

export function adcDrafter(samples: AdcSamples, periods: ConditioningLog, spec: AdcSpec): Drafter {
  let style: Style | undefined;
  return (first, capacity) => {
    const { conditioning, settled } = periods.at(first);
    if (style?.conditioning !== conditioning) style = styleOf(spec, conditioning);
    return new AdcDraft(samples, style, { first, capacity, settled });
  };
}
