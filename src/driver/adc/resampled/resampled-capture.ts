import { capturedOf, type CaptureClock } from '../../../signal/capture-window';
import type { Description, Placement } from '../../protocol';
import type { Slot } from '../../stream/slot-log';
import { allocate } from '../../stream/buffers';
import type { Draft } from '../../stream/source';
import { CountsDraft, type DraftRange } from '../adc-draft';
import type { AdcSamples } from '../adc-samples';
import { styleOf, writeVolts, type BlockStyle } from '../block-style';
import { countLimits } from './clipping';
import { averagingShiftMs, RateConverter } from './rate-converter';

/**
 * A window that the hardware's trigger found, with a margin for the filter. It is resampled as a whole, on a grid
 * that runs through the trigger.
 */
export class ResampledCapture implements Draft {
  readonly due = false;
  readonly description: Description;
  private readonly counts: CountsDraft;

  constructor(
    samples: AdcSamples,
    private readonly style: BlockStyle,
    range: DraftRange,
    private readonly clock: CaptureClock,
  ) {
    this.description = style.description;
    this.counts = new CountsDraft(
      samples,
      styleOf({ ...style.spec, format: 'raw' }, style.conditioning),
      range,
    );
  }

  append(slot: Slot, from: number, to: number): number {
    return this.counts.append(slot, from, to);
  }

  finish(placement: Placement): ArrayBuffer {
    const { style, clock } = this;
    const { hardware, channels } = style.spec;
    const all = new (hardware.resolution === 8 ? Int8Array : Int16Array)(this.counts.finish(placement));
    const { samples: found, trigger, unsettled } = placement;
    const mark = trigger?.index ?? 0;
    const pre = capturedOf(mark, clock);
    const samples = pre + capturedOf(found - mark, clock);
    const payload = allocate(channels.length * samples * style.width);
    const clipped = channels.map((channel, position) => {
      const converter = new RateConverter(hardware, clock.sampleRate);
      const skipped = -pre - converter.restart(-mark);
      const volts = converter.process(
        all.subarray(position * found, (position + 1) * found),
        style.voltsPerCount[position],
      );
      const saturated = writeVolts(
        style,
        position,
        volts.subarray(skipped, skipped + samples),
        payload,
        position * samples * style.width,
      );
      const [low, high] = countLimits(style.conditioning, channel, hardware.resolution);
      return saturated || converter.range.min <= low || converter.range.max >= high;
    });
    Object.assign(placement, {
      samples,
      clipped,
      firstSample: Math.round((placement.firstSample + mark) / clock.ratio) - pre,
      timestamp:
        placement.timestamp +
        (1000 * (mark / clock.ratio - pre)) / clock.sampleRate +
        averagingShiftMs(hardware),
      trigger: trigger && { ...trigger, index: pre },
      ...(unsettled && { unsettled: Math.min(samples, Math.ceil((unsettled + clock.margin) / clock.ratio)) }),
    });
    return payload;
  }
}
