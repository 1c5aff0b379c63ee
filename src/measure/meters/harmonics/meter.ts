import type { Channel } from '../../channel';
import { crossPower, harmonicsOf, stretchesOf } from '../../cycles/whole-cycles';
import type { Figure } from '../../figures';
import type { Meter, Part, WindowView } from '../../meter';

const HIGHEST_HARMONIC = 40;
/** Two frequencies are the same if they differ by less than this share, plus this part of a cycle in all. */
const SAME_FREQUENCY = { share: 0.0002, cycles: 0.1 };
/** Of the harmonics' power. */
const LEAST_FUNDAMENTAL = 1e-4;

/** The sums of one channel and tier, each weighted by samples. */
class Sums {
  samples = 0;
  fundamental = 0;
  harmonics = 0;
  inStep = 0;
  readonly cross = { re: 0, im: 0 };

  addHarmonics(samples: Float32Array, period: number): void {
    this.samples += samples.length;
    const orders = Math.min(HIGHEST_HARMONIC, Math.ceil(0.499 * period) - 1);
    const stretches = orders < 2 ? [] : stretchesOf(samples.length, period);
    for (const stretch of stretches) {
      harmonicsOf(samples, stretch, orders).forEach(({ re, im }, i) => {
        this[i ? 'harmonics' : 'fundamental'] += ((re * re + im * im) * samples.length) / stretches.length;
      });
    }
  }

  addPhase(samples: Float32Array, period: number, first: Float32Array, firstPeriod: number): void {
    const tolerance = SAME_FREQUENCY.share + (SAME_FREQUENCY.cycles * period) / samples.length;
    if (Math.abs(period / firstPeriod - 1) > tolerance) return;
    const { re, im } = crossPower(samples, first, firstPeriod);
    this.cross.re += re * samples.length;
    this.cross.im += im * samples.length;
    this.inStep += samples.length;
  }
}

/** Each channel's distortion, and its phase against the first. */
export class HarmonicsMeter implements Meter {
  private readonly sums: Sums[][];

  constructor({ channels, tiers }: WindowView) {
    this.sums = channels.map(() => tiers.map(() => new Sums()));
  }

  add({ runs, periods, tier }: Part): void {
    runs.forEach((run, i) => {
      const [firstPeriod] = periods[i];
      periods[i].forEach((period, position) => {
        const sums = this.sums[position][tier.depth];
        if (period) sums.addHarmonics(run[position], period);
        if (period && firstPeriod) sums.addPhase(run[position], period, run[0], firstPeriod);
      });
    });
  }

  figures({ cycles, variance, position }: Channel): Record<'thd' | 'phase', Figure> {
    const { depth, cycle } = cycles.choose(variance);
    if (typeof cycle === 'string') return { thd: cycle, phase: cycle };
    const { samples, fundamental, harmonics, inStep, cross } = this.sums[position][depth];
    const noThd =
      harmonics > 0 ? 'The fundamental is missing' : 'Its harmonics lie above half the sample rate';
    return {
      thd: fundamental > LEAST_FUNDAMENTAL * harmonics ? Math.sqrt(harmonics / fundamental) : noThd,
      phase:
        inStep > samples / 2
          ? (Math.atan2(cross.im, cross.re) * 180) / Math.PI
          : 'The first channel does not have this frequency',
    };
  }
}
