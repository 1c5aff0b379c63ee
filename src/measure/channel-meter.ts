import type { MeasureSettings } from '../settings/measure';
import { voltsScale, type Input, type SampleBlock, type StreamInfo } from '../block/block';
import { conversionOf, hasClipped, inputOf } from '../block/inputs';
import { kernels, summarize } from '../signal/kernels';
import { spectralKernels, type Moments } from '../signal/kernels/spectral';
import { valuesOf, type Piece } from '../block/piece';
import { meanOf } from '../signal/spectrum';
import { CycleMeter, type Figure } from './cycles/cycle-meter';
import { explained, NOT_NUMBERS, UNSETTLED, type ChannelFigures } from './figures';
import type { Tier } from './parts';
import { BandMeter } from './spectra/band-meter';
import { SpectrumMeter } from './spectra/spectrum-meter';

/**
 * One channel's figures over one window. It works on volts, turned over for a negative scale. The size of the
 * scale and the offset come last, so that they cost no precision.
 */
export class ChannelMeter {
  readonly cycles: CycleMeter;
  readonly input: Input;
  private readonly spectrum?: SpectrumMeter;
  private readonly bands?: BandMeter;
  private min = Infinity;
  private max = -Infinity;
  private clipping = false;
  private samples = 0;
  /** The moments are taken about this, which is near the mean. */
  private level?: number;
  private readonly moments: Moments = [0, 0, 0, 0];

  constructor(
    private readonly stream: StreamInfo,
    private readonly position: number,
    tiers: Tier[],
    private readonly settings: MeasureSettings,
  ) {
    this.input = inputOf(stream, position);
    this.cycles = new CycleMeter(tiers);
    if (settings.spectrum) this.spectrum = new SpectrumMeter(settings, tiers);
    if (settings.bands.length > 0) this.bands = new BandMeter(settings.bands, tiers);
  }

  get mean(): number {
    return (this.level ?? 0) + this.moments[0] / this.samples;
  }

  get variance(): number {
    const [first, second] = this.moments.map((sum) => sum / this.samples);
    return this.min === this.max ? 0 : Math.max(0, second - first ** 2);
  }

  /** Why there are no figures at all. */
  get failure(): string | undefined {
    if (this.samples === 0) return UNSETTLED;
    return Number.isFinite(this.moments[3]) ? undefined : NOT_NUMBERS;
  }

  /** Notes the piece's extremes, and writes it to `target` in the form that the other methods take. */
  take(piece: Piece<SampleBlock>, target: Float32Array): void {
    const { stream } = piece.block;
    const values = valuesOf(piece, this.position);
    const { min, max } = summarize(values);
    const { factor, offset } = conversionOf(stream, this.position);
    this.min = Math.min(this.min, (factor < 0 ? max : min) * factor + offset);
    this.max = Math.max(this.max, (factor < 0 ? min : max) * factor + offset);
    this.clipping ||= hasClipped(stream, this.position, min, max);
    const scale = Math.sign(this.input.scale) * voltsScale(stream, this.position);
    if (!(values instanceof Float32Array)) kernels.toVolts(values, scale, target);
    else if (scale === 1) target.set(values);
    else for (let i = 0; i < values.length; i++) target[i] = -values[i];
  }

  addPart(runs: Float32Array[], tier: Tier): void {
    for (const run of tier.depth === 0 ? runs : []) {
      this.level ??= meanOf(run);
      spectralKernels()
        .moments(run, this.level)
        .forEach((sum, i) => (this.moments[i] += sum));
      this.samples += run.length;
    }
    if (this.failure) return;
    this.spectrum?.add(runs, tier);
    for (const run of runs) this.bands?.add(run, tier, this.mean);
  }

  figures(): ChannelFigures {
    const { min, max, variance, failure, settings } = this;
    const gain = Math.abs(this.input.scale);
    const mean = min === max ? min : gain * this.mean + this.input.offset;
    const acRms = gain * Math.sqrt(variance);
    const rms = Math.hypot(mean, acRms);
    const [first, second, third, fourth] = this.moments.map((sum) => sum / this.samples);
    const centralFourth = fourth - 4 * first * third + 6 * first ** 2 * second - 3 * first ** 4;
    const { frequency, duty, thd, phase } = this.cycles.figures(variance);
    const figures = {
      mean,
      rms,
      acRms,
      min,
      max,
      peakToPeak: max - min,
      crestFactor: rms > 0 ? Math.max(-min, max) / rms : 'The signal is 0',
      kurtosis: variance > 0 ? centralFourth / variance ** 2 : 'The level does not change',
      frequency,
      duty,
      ...(settings.harmonics && { thd, phase }),
    };
    if (failure) for (const name of Object.keys(figures)) (figures as Record<string, Figure>)[name] = failure;
    const bands = failure
      ? settings.bands.map((band) => ({ ...band, rms: null, problem: failure }))
      : this.bands?.figures(variance, gain);
    const result: ChannelFigures = {
      name: conversionOf(this.stream, this.position).label,
      unit: this.input.unit,
      ...explained(figures as Required<typeof figures>),
      clipping: this.clipping,
      ...(this.spectrum && (failure ? { spectrum: null, peaks: [] } : this.spectrum.figures(gain))),
      ...(this.bands && { bands }),
    };
    if (result.spectrum === null)
      Object.assign((result.reasons ??= {}), {
        spectrum: failure ?? 'No stretch without a gap was long enough',
      });
    return result;
  }
}
