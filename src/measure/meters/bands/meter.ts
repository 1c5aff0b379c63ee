import type { Band } from '../../../settings/bands';
import { MIN_FFT_SIZE } from '../../../signal/kernels/spectral';
import { clamp } from '../../../signal/units';
import { DECIMATION, USABLE_SHARE, WHOLE_SAMPLES } from '../../lower-rate';
import type { Meter, WindowView } from '../../meter';
import type { Tier } from '../../parts';
import { energyOf } from './energy';

export interface BandFigures extends Band {
  rms: number | null;
  /** Why `rms` is null, or may be too low. */
  problem?: string;
}

const HOP = { usual: 16384, longest: 131072 };
/** A band should be this many bins wide, and must be wider than the last. */
const WIDTH = { wanted: 32, resolved: 4, least: 1 };

/** The share that the lower of two tiers takes. They cross over gently, since they spread a tone differently. */
function lowerShare(cyclesPerLowerSample: number): number {
  const place = clamp(2 - (2 * cyclesPerLowerSample) / USABLE_SHARE, 0, 1);
  return place * place * (3 - 2 * place);
}

/** One channel's bands over one window. Each tier measures the frequencies that the next cannot hold. */
class ChannelBands {
  private readonly energies: number[];
  private total = 0;
  private samples = 0;
  private squaredRunLengths = 0;

  constructor(
    private readonly bands: Band[],
    private readonly tiers: Tier[],
  ) {
    this.energies = bands.map(() => 0);
  }

  /** `mean` is the window's, as far as it has come. The last tier comes last. */
  add(samples: Float32Array, tier: Tier, mean: number): void {
    const { depth, sampleRate } = tier;
    const isLast = depth === this.tiers.length - 1;
    if (depth === 0) this.samples += samples.length;
    if (samples.length < MIN_FFT_SIZE) return;
    if (!this.needs(tier)) return;
    if (isLast) this.squaredRunLengths += (samples.length * DECIMATION ** depth) ** 2;
    const { bins, tones } = energyOf(samples, mean, this.hopFor(tier));
    const stands = DECIMATION ** depth;
    const weight = (frequency: number): number =>
      stands *
      (depth === 0 ? 1 : lowerShare(frequency)) *
      (isLast ? 1 : 1 - lowerShare(DECIMATION * frequency));
    const size = 2 * (bins.length - 1);
    const below = new Float64Array(bins.length + 1);
    for (let bin = 0; bin < bins.length; bin++) below[bin + 1] = below[bin] + bins[bin] * weight(bin / size);
    const energyBelow = (hertz: number): number => {
      if (hertz === 0 || hertz >= sampleRate / 2)
        return hertz && below[bins.length] + toneEnergyBelow(Infinity);
      const place = (size * hertz) / sampleRate + 0.5;
      const bin = Math.floor(place);
      return below[bin] + (place - bin) * (below[bin + 1] - below[bin]) + toneEnergyBelow(hertz);
    };
    // A tone on a border belongs to the band above, even if it is timed a hair low.
    const slack = 0.002 / samples.length;
    const toneEnergyBelow = (hertz: number): number =>
      tones.reduce(
        (sum, { frequency, energy }) =>
          sum + (frequency + slack < hertz / sampleRate ? energy * weight(frequency) : 0),
        0,
      );
    this.bands.forEach(({ from, to }, i) => (this.energies[i] += energyBelow(to) - energyBelow(from)));
    this.total += energyBelow(Infinity);
  }

  /** Values are multiplied by `gain`. */
  figures(variance: number, gain: number): BandFigures[] {
    // Where every tier was measured, their crossovers' small errors are shared out, and the sum is exact.
    const perEnergy = this.needs(this.tiers[0]) ? variance / this.total : 1 / this.samples;
    return this.bands.map((band, i) => {
      const { from, to } = band;
      const none = (problem: string): BandFigures => ({ from, to, rms: null, problem });
      if (from >= this.tiers[0].sampleRate / 2) return none('It lies above half the sample rate');
      if (this.squaredRunLengths === 0) return none('No stretch without a gap was long enough');
      const rms = variance > 0 && this.energies[i] > 0 ? gain * Math.sqrt(this.energies[i] * perEnergy) : 0;
      const ofWindow = (this.tiers[0].sampleRate * this.samples) / this.squaredRunLengths;
      const tier =
        this.tiers.findLast(({ sampleRate }) => to <= (USABLE_SHARE * sampleRate) / 2) ?? this.tiers[0];
      const resolution = Math.max(ofWindow, tier.sampleRate / (2 * this.hopFor(tier)));
      const width = 1.001 * (to - from);
      if (width >= WIDTH.resolved * resolution && (from === 0 || 1.001 * from >= 2 * ofWindow))
        return { from, to, rms };
      const advice = resolution === ofWindow ? 'lengthen the window' : 'widen the band';
      const problem = `Bins of ${resolution.toPrecision(3)} Hz are too coarse for it: ${advice}`;
      return width < WIDTH.least * resolution ? none(problem) : { from, to, rms, problem };
    });
  }

  /** The bands that reach above what the next tier measures alone. */
  private bandsOf({ sampleRate }: Tier): Band[] {
    return this.bands.filter(({ to }) => to > (USABLE_SHARE * sampleRate) / DECIMATION / 2);
  }

  private needs(tier: Tier): boolean {
    return tier === this.tiers.at(-1) || this.bandsOf(tier).length > 0;
  }

  private hopFor(tier: Tier): number {
    const { depth, sampleRate } = tier;
    if (depth === this.tiers.length - 1) return WHOLE_SAMPLES;
    const narrowest = Math.min(...this.bandsOf(tier).map(({ from, to }) => to - from));
    return clamp(
      2 ** Math.ceil(Math.log2((WIDTH.wanted * sampleRate) / narrowest / 2)),
      HOP.usual,
      HOP.longest,
    );
  }
}

export function bandMeter({ channels, tiers }: WindowView, bands: Band[]): Meter {
  const own = channels.map(() => new ChannelBands(bands, tiers));
  return {
    add({ runs, tier }) {
      for (const { failure, position, mean } of channels)
        if (!failure) for (const run of runs) own[position].add(run[position], tier, mean);
    },
    details: ({ failure, position, variance, gain }) => ({
      bands: failure
        ? bands.map((band) => ({ ...band, rms: null, problem: failure }))
        : own[position].figures(variance, gain),
    }),
  };
}
