import { DECIMATION } from '../lower-rate';
import { isWhole, type Tier } from '../parts';
import { CycleTally, NO_CYCLE, type Cycle, type NoCycle } from './cycle';
import { findCycle } from './find-cycle';
import { crossPower, harmonicsOf, stretchesOf } from './whole-cycles';

const HIGHEST_HARMONIC = 40;
/** Two frequencies that differ by less than this share, plus a little for a few cycles, are the same. */
const SAME_FREQUENCY = 0.0002;
/** Shares of the window's AC power: what a lower rate must show for a frequency, and keep for a duty. */
const MIN_SHARE = { frequency: 0.01, duty: 0.8 };

/** With fewer cycles than these, a part may show none, or only a ripple on them. */
const SLOW_CYCLES = { unseen: 16, overlooked: 4 };

/** The sums of one tier, each weighted by samples. */
class Sums {
  readonly tally = new CycleTally();
  samples = 0;
  power = 0;
  variance = 0;
  fundamental = 0;
  harmonics = 0;
  inStep = 0;
  readonly cross = { re: 0, im: 0 };
}

/** A figure, or why there is none. */
export type Figure = number | string;

/** One channel's frequency, duty, distortion and phase over one window. */
export class CycleMeter {
  private readonly sums: Sums[];

  constructor(private readonly tiers: Tier[]) {
    this.sums = tiers.slice(0, tiers.findIndex(isWhole) + 1).map(() => new Sums());
  }

  /** Returns the period in samples, or why there is none. Undefined for a tier that is not needed. */
  add(samples: Float32Array, { depth }: Tier): number | NoCycle | undefined {
    const sums = this.sums.at(depth);
    if (!sums) return undefined;
    const found = findCycle(samples);
    sums.tally.add(found, samples.length);
    if (typeof found === 'string') return found;
    sums.samples += samples.length;
    sums.power += samples.length * found.power;
    sums.variance += samples.length * found.variance;
    return found.period;
  }

  addHarmonics(samples: Float32Array, period: number, { depth }: Tier): void {
    const orders = Math.min(HIGHEST_HARMONIC, Math.ceil(0.499 * period) - 1);
    const stretches = orders < 2 ? [] : stretchesOf(samples.length, period);
    for (const stretch of stretches) {
      harmonicsOf(samples, stretch, orders).forEach(({ re, im }, i) => {
        this.sums[depth][i ? 'harmonics' : 'fundamental'] +=
          ((re * re + im * im) * samples.length) / stretches.length;
      });
    }
  }

  addPhase(
    samples: Float32Array,
    period: number,
    first: Float32Array,
    firstPeriod: number,
    { depth }: Tier,
  ): void {
    if (Math.abs(period / firstPeriod - 1) > SAME_FREQUENCY + (0.1 * period) / samples.length) return;
    const sums = this.sums[depth];
    const { re, im } = crossPower(samples, first, firstPeriod);
    sums.cross.re += re * samples.length;
    sums.cross.im += im * samples.length;
    sums.inStep += samples.length;
  }

  /** The tier that shows the cycle best: the first, unless a stronger cycle is too slow for its parts. */
  choose(variance: number): { depth: number; cycle: Cycle | NoCycle } {
    let [depth, cycle] = [0, this.sums[0].tally.result];
    for (let lower = 1; lower < this.sums.length; lower++) {
      const own = this.sums[lower].tally.result;
      if (typeof own === 'string') {
        if (cycle === NO_CYCLE.short || cycle === NO_CYCLE.steady)
          cycle = own === NO_CYCLE.steady ? cycle : own;
        continue;
      }
      const cyclesInPart = this.tiers[depth].partSamples / (own.period * DECIMATION ** (lower - depth));
      const isBetter =
        typeof cycle === 'string'
          ? cyclesInPart < SLOW_CYCLES.unseen
          : cyclesInPart < SLOW_CYCLES.overlooked && this.powerAt(lower) > 0.5 * this.powerAt(depth);
      if (isBetter && this.powerAt(lower) > MIN_SHARE.frequency * variance) [depth, cycle] = [lower, own];
    }
    return { depth, cycle };
  }

  figures(variance: number): Record<'frequency' | 'duty' | 'thd' | 'phase', Figure> {
    const { depth, cycle } = this.choose(variance);
    if (typeof cycle === 'string') return { frequency: cycle, duty: cycle, thd: cycle, phase: cycle };
    const { samples, fundamental, harmonics, inStep, cross } = this.sums[depth];
    const isSharp = depth === 0 || this.sums[depth].variance / samples > MIN_SHARE.duty * variance;
    const hasFundamental = fundamental > 1e-4 * harmonics;
    const noThd =
      harmonics > 0 ? 'The fundamental is missing' : 'Its harmonics lie above half the sample rate';
    return {
      frequency: this.tiers[depth].sampleRate / cycle.period,
      duty: isSharp
        ? cycle.duty
        : 'The pulses are too narrow or too noisy for so long a cycle: lower the sample rate',
      thd: hasFundamental ? Math.sqrt(harmonics / fundamental) : noThd,
      phase:
        inStep > samples / 2
          ? (Math.atan2(cross.im, cross.re) * 180) / Math.PI
          : 'The first channel does not have this frequency',
    };
  }

  private powerAt(depth: number): number {
    return this.sums[depth].power / this.sums[depth].samples;
  }
}
