import { voltsScale, type SampleBlock } from '../signal/block';
import { hasClipped } from '../signal/inputs';
import { addSummary, emptySummary, summarize } from '../signal/kernels';
import { endOf, startOf, valuesOf, type Piece } from '../signal/piece';
import { Crossings } from './crossings';

export interface ChannelFigures {
  mean: number;
  rms: number;
  /** Without the mean. */
  acRms: number;
  min: number;
  max: number;
  peakToPeak: number;
  crestFactor: number | null;
  frequency: number | null;
  duty: number | null;
  clipping: boolean;
}

/** The crossing levels lie this far either side of the middle, as a share of peak to peak. */
const HYSTERESIS = 0.2;
/** A signal counts as fast if its first samples change sides more often than noise does. */
const FAST = { samples: 1024, changesPerSample: 0.62, hysteresis: 0.005 };
/** Noise crosses the levels too, but not at regular times. */
const MAX_IRREGULARITY = 0.3;

/** One channel's figures over one window. */
export class ChannelMeter {
  private readonly total = emptySummary();
  private samples = 0;
  private clipping = false;
  private crossings?: Crossings;
  private hysteresis?: number;
  private end = -1;

  constructor(private readonly position: number) {}

  /** The levels for timing come from all samples so far, so pieces are taken in batches. */
  add(pieces: Piece<SampleBlock>[]): void {
    for (const piece of pieces) this.addLevels(piece);
    const { min, max } = this.total;
    if (pieces.length > 0) this.hysteresis ??= this.hysteresisFor(pieces, (min + max) / 2);
    const [middle, reach] = [(min + max) / 2, (this.hysteresis ?? HYSTERESIS) * (max - min)];
    if (!(reach > 0)) return;
    // A slow signal shows its size only bit by bit; what was timed against a fraction of it is void.
    const outgrown = !this.crossings || 2 * reach > 1.25 * (this.crossings.high - this.crossings.low);
    const crossings = (this.crossings =
      (!outgrown && this.crossings) || new Crossings(middle - reach, middle + reach));
    for (const piece of pieces) {
      if (startOf(piece) !== this.end) crossings.interrupt();
      crossings.feed(
        valuesOf(piece, this.position),
        voltsScale(piece.block.stream, this.position),
        startOf(piece),
      );
      this.end = endOf(piece);
    }
  }

  figures(sampleRate: number): ChannelFigures {
    const { min, max, sum, sumOfSquares } = this.total;
    const [mean, meanSquare] = [sum / this.samples, sumOfSquares / this.samples];
    const rms = Math.sqrt(meanSquare);
    const cycles = this.crossings?.cycles;
    const period = cycles && cycles.irregularity <= MAX_IRREGULARITY ? cycles.period : null;
    return {
      mean,
      rms,
      acRms: min === max ? 0 : Math.sqrt(Math.max(0, meanSquare - mean ** 2)),
      min,
      max,
      peakToPeak: max - min,
      crestFactor: rms > 0 ? Math.max(-min, max) / rms : null,
      frequency: period ? sampleRate / period : null,
      duty: period ? (cycles?.duty ?? null) : null,
      clipping: this.clipping,
    };
  }

  /** Near half the sample rate, a half cycle may have no sample far from the middle. */
  private hysteresisFor(pieces: Piece<SampleBlock>[], middle: number): number {
    const sides: boolean[] = [];
    for (const piece of pieces) {
      const scale = voltsScale(piece.block.stream, this.position);
      const values = valuesOf(piece, this.position).subarray(0, FAST.samples - sides.length);
      for (const value of values) sides.push(value * scale > middle);
    }
    const changes = sides.filter((side, i) => i > 0 && side !== sides[i - 1]).length;
    return changes > FAST.changesPerSample * sides.length ? FAST.hysteresis : HYSTERESIS;
  }

  private addLevels(piece: Piece<SampleBlock>): void {
    const { stream } = piece.block;
    const scale = voltsScale(stream, this.position);
    const { min, max, sum, sumOfSquares } = summarize(valuesOf(piece, this.position));
    addSummary(this.total, {
      min: min * scale,
      max: max * scale,
      sum: sum * scale,
      sumOfSquares: sumOfSquares * scale ** 2,
    });
    this.samples += piece.to - piece.from;
    this.clipping ||= hasClipped(stream, this.position, min, max);
  }
}
