import { Resampler } from '../../../filter/dsp/resampler';
import { RESAMPLING_BAND } from '../../../filter/dsp/resampling-plan';
import { emptyRange, type Range } from '../../../filter/dsp/workspace';
import { clockRateOf } from '../../../signal/clock-rate';
import { kernels, summarize, type Counts } from '../../../signal/kernels';
import { decimatedRate, type AdcSpec } from '../../protocol';

/** 0.022 dB, which leaves room within the 0.05 dB that the band is flat to. */
const NEGLIGIBLE_DROOP = 0.0026;
/** Correcting exactly a little inside the band's edge makes the largest error least. */
const CORRECTED_AT = 0.91 * RESAMPLING_BAND.pass;

/** What the hardware's averaging leaves of a tone, whose frequency is a share of the hardware's rate. */
const averagingGain = (share: number, decimation: number): number =>
  Math.sin(Math.PI * share) / (decimation * Math.sin((Math.PI * share) / decimation));

/** The outer taps of the three-tap filter that makes up for the droop of averaging. 0 where there is no need. */
function boostFor(hardware: AdcSpec['hardware'], sampleRate: number): number {
  const { decimation, averaging } = hardware;
  const ratio = (sampleRate * decimation) / clockRateOf(hardware);
  if (!averaging || 1 - averagingGain(RESAMPLING_BAND.pass * ratio, decimation) < NEGLIGIBLE_DROOP) return 0;
  const share = CORRECTED_AT * ratio;
  return (1 / averagingGain(share, decimation) - 1) / (4 * Math.sin(Math.PI * share) ** 2);
}

/** An average belongs to the middle of the time that it covers. */
export const averagingShiftMs = (hardware: AdcSpec['hardware']): number =>
  hardware.averaging ? (500 * (hardware.decimation - 1)) / clockRateOf(hardware) : 0;

let scratch = new Float32Array(0);

/** Turns one channel's counts into volts at another rate. Output k lies at input k × the ratio of the rates. */
export class RateConverter {
  /** Of the counts of the last `process`. */
  range: Range = emptyRange();
  private readonly resampler: Resampler;
  private readonly boost: number;
  /** The last two inputs, in volts. */
  private recent: number[] = [];

  constructor(hardware: AdcSpec['hardware'], sampleRate: number) {
    this.resampler = new Resampler(decimatedRate(hardware), sampleRate);
    this.boost = boostFor(hardware, sampleRate);
  }

  get nextOutput(): number {
    return this.resampler.nextOutput;
  }

  /** The first output that lies at or after this input. */
  outputAt(input: number): number {
    return this.resampler.outputAt(input);
  }

  /** The outputs [from, to) that an input has a part in. */
  reachOf(input: number): [number, number] {
    const [at, beyond] = [this.outputAt(input), this.resampler.firstOutputWithin(input + 2)];
    return [2 * at - beyond - 1, beyond];
  }

  /** Begins anew at this input. Returns the first output that rests on real input alone, which is the next. */
  restart(input: number): number {
    this.recent = [];
    return this.resampler.restart(this.boost > 0 ? input + 1 : input);
  }

  process(counts: Counts, voltsPerCount: number): Float32Array {
    if (this.boost > 0) return this.resampler.process(this.boosted(counts, voltsPerCount));
    const volts = this.resampler.process(counts, voltsPerCount);
    this.range = this.resampler.range;
    return volts;
  }

  private boosted(counts: Counts, voltsPerCount: number): Float32Array {
    const { boost, recent } = this;
    const length = recent.length + counts.length;
    if (scratch.length < length) scratch = new Float32Array(length);
    const volts = scratch.subarray(0, length);
    volts.set(recent);
    kernels.toVolts(counts, voltsPerCount, volts.subarray(recent.length));
    const { min, max } = summarize(volts.subarray(recent.length));
    this.range = { min: Math.round(min / voltsPerCount), max: Math.round(max / voltsPerCount) };
    this.recent = [...volts.subarray(-2)];
    const centre = 1 + 2 * boost;
    for (let i = 0; i + 2 < length; i++) volts[i] = centre * volts[i + 1] - boost * (volts[i] + volts[i + 2]);
    return volts.subarray(0, Math.max(0, length - 2));
  }
}
