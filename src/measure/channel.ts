import { voltsScale, type Input, type SampleBlock, type StreamInfo } from '../block/block';
import { conversionOf, hasClipped, inputOf } from '../block/inputs';
import { kernels, summarize } from '../signal/kernels';
import { spectralKernels, type Moments } from '../signal/kernels/spectral';
import { valuesOf, type Piece } from '../block/piece';
import { meanOf } from '../signal/spectrum';
import { CycleFinder } from './cycles/cycle-finder';
import { NOT_NUMBERS, UNSETTLED } from './figures';
import type { Tier } from './parts';

/**
 * What all meters know of one channel over one window. They work on volts, turned over for a negative scale:
 * value = sample × `gain` + the input's offset. Those two come last, so that they cost no precision.
 */
export class Channel {
  readonly cycles: CycleFinder;
  readonly input: Input;
  readonly gain: number;
  /** These two are in the input's unit. */
  min = Infinity;
  max = -Infinity;
  clipping = false;
  private samples = 0;
  /** The moments are taken about this, which is near the mean. */
  private level?: number;
  private readonly moments: Moments = [0, 0, 0, 0];

  constructor(
    stream: StreamInfo,
    readonly position: number,
    tiers: Tier[],
  ) {
    this.input = inputOf(stream, position);
    this.gain = Math.abs(this.input.scale);
    this.cycles = new CycleFinder(tiers);
  }

  get mean(): number {
    return (this.level ?? 0) + this.moments[0] / this.samples;
  }

  get variance(): number {
    const [first, second] = this.moments.map((sum) => sum / this.samples);
    return this.min === this.max ? 0 : Math.max(0, second - first ** 2);
  }

  /** About the mean. */
  get fourthMoment(): number {
    const [first, second, third, fourth] = this.moments.map((sum) => sum / this.samples);
    return fourth - 4 * first * third + 6 * first ** 2 * second - 3 * first ** 4;
  }

  /** Why there are no figures at all. */
  get failure(): string | undefined {
    if (this.samples === 0) return UNSETTLED;
    return Number.isFinite(this.moments[3]) ? undefined : NOT_NUMBERS;
  }

  /** Notes the piece's extremes, and writes it to `target` in the form that meters take. */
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

  addMoments(samples: Float32Array): void {
    this.level ??= meanOf(samples);
    spectralKernels()
      .moments(samples, this.level)
      .forEach((sum, i) => (this.moments[i] += sum));
    this.samples += samples.length;
  }
}
