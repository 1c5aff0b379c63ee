import type { Figure } from '../figures';
import { DECIMATION } from '../lower-rate';
import { isWhole, type Tier } from '../parts';
import { CycleTally, NO_CYCLE, type Cycle, type NoCycle } from './cycle';
import { findCycle } from './find-cycle';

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
}

/** Finds one channel's cycle over one window. */
export class CycleFinder {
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

  figures(variance: number): Record<'frequency' | 'duty', Figure> {
    const { depth, cycle } = this.choose(variance);
    if (typeof cycle === 'string') return { frequency: cycle, duty: cycle };
    const { samples } = this.sums[depth];
    const isSharp = depth === 0 || this.sums[depth].variance / samples > MIN_SHARE.duty * variance;
    return {
      frequency: this.tiers[depth].sampleRate / cycle.period,
      duty: isSharp
        ? cycle.duty
        : 'The pulses are too narrow or too noisy for so long a cycle: lower the sample rate',
    };
  }

  private powerAt(depth: number): number {
    return this.sums[depth].power / this.sums[depth].samples;
  }
}
