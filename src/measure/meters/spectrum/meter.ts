import { MIN_FFT_SIZE } from '../../../signal/kernels/spectral';
import { powerOfTwoBelow, Spectrum, strongestFirst, type Peak } from '../../../signal/spectrum';
import { DECIMATION, USABLE_SHARE } from '../../lower-rate';
import type { Meter, WindowView } from '../../meter';
import { isWhole, type Tier } from '../../parts';

interface SpectrumSettings {
  fftSize?: number;
  peaks: number;
}

/** Peak values by bin; bin n lies at n × resolution hertz. */
interface Bins {
  resolution: number;
  amplitude: number[];
}

interface SpectrumFigures {
  /** `finer` shows the low frequencies again, in finer and finer bins. */
  spectrum: (Bins & { finer?: Bins[] }) | null;
  peaks: Peak[];
}

/** For a tier that comes in several parts. */
const SEGMENT_SAMPLES = 32768;
const SHOWN_BINS = { whole: 4096, finer: 2048 };

/** A tier's spectrum, and the hertz for which it is the finest. */
interface TierSpectrum {
  spectrum: Spectrum;
  from: number;
  to: number;
}

/** Each bin shows the highest of those that it stands for, so that no tone is hidden. */
function binsOf(byTier: TierSpectrum[], resolution: number, count: number, gain: number): Bins {
  const amplitude = Array.from({ length: count + 1 }, (_, bin) => {
    let highest = 0;
    for (const { spectrum, from, to } of byTier) {
      const [low, high] = [Math.max(from, (bin - 0.5) * resolution), Math.min(to, (bin + 0.5) * resolution)];
      if (low >= high) continue;
      const first = Math.ceil(low / spectrum.resolution);
      highest = Math.max(
        highest,
        spectrum.highest(first, Math.max(first + 1, Math.ceil(high / spectrum.resolution))),
      );
    }
    return gain * highest;
  });
  return { resolution, amplitude };
}

/** One channel's spectrum over one window. No segment spans a gap. */
class ChannelSpectrum {
  private readonly spectra: (Spectrum | undefined)[] = [];
  private readonly tiers: Tier[];

  constructor(
    private readonly settings: SpectrumSettings,
    tiers: Tier[],
  ) {
    this.tiers = tiers.slice(0, settings.fftSize ? 1 : tiers.findIndex(isWhole) + 1);
  }

  add(runs: Float32Array[], tier: Tier): void {
    if (!this.tiers.includes(tier)) return;
    const longest = Math.max(...runs.map(({ length }) => length));
    const { fftSize } = this.settings;
    const wanted = Math.min(fftSize ?? SEGMENT_SAMPLES, powerOfTwoBelow(tier.partSamples));
    const length = isWhole(tier) && !fftSize ? longest : wanted;
    if (length < MIN_FFT_SIZE || longest < length) return;
    const spectrum = (this.spectra[tier.depth] ??= new Spectrum(length, tier.sampleRate));
    for (const run of runs) spectrum.add(run);
  }

  /** Amplitudes are multiplied by `gain`. */
  figures(gain: number): SpectrumFigures {
    const byTier: TierSpectrum[] = [];
    for (const { depth, sampleRate } of this.tiers) {
      const spectrum = this.spectra[depth];
      if (!spectrum) break;
      const from = this.spectra[depth + 1] ? (USABLE_SHARE * sampleRate) / DECIMATION : 0;
      byTier.push({ spectrum, from, to: depth === 0 ? Infinity : USABLE_SHARE * sampleRate });
    }
    if (byTier.length === 0) return { spectrum: null, peaks: [] };
    const peaks = this.peaks(byTier).map(({ frequency, amplitude }) => ({
      frequency,
      amplitude: gain * amplitude,
    }));
    const half = this.tiers[0].sampleRate / 2;
    let resolution = Math.max(
      byTier[0].spectrum.resolution,
      this.settings.fftSize ? 0 : half / SHOWN_BINS.whole,
    );
    const whole = binsOf(byTier, resolution, Math.round(half / resolution), gain);
    const finest = byTier[byTier.length - 1].spectrum.resolution;
    const finer: Bins[] = [];
    while (resolution > finest) {
      resolution = Math.max(finest, resolution / DECIMATION);
      finer.push(binsOf(byTier, resolution, SHOWN_BINS.finer, gain));
    }
    return { spectrum: this.settings.fftSize ? whole : { ...whole, finer }, peaks };
  }

  private peaks(byTier: TierSpectrum[]): Peak[] {
    const count = this.settings.peaks;
    let peaks: Peak[] = [];
    for (const { spectrum, from, to } of byTier.toReversed()) {
      // A tone on the border may be found in both tiers.
      const near = 2 * spectrum.resolution;
      const isNew = ({ frequency, amplitude }: Peak): boolean =>
        peaks.every(
          (other) => Math.abs(other.frequency - frequency) > near || other.amplitude < amplitude / 2,
        );
      peaks = [...peaks, ...spectrum.peaks(count + 1, from - near / 2, to + 2 * near).filter(isNew)];
    }
    return peaks.sort(strongestFirst).slice(0, count);
  }
}

export function spectrumMeter({ channels, tiers }: WindowView, settings: SpectrumSettings): Meter {
  const spectra = channels.map(() => new ChannelSpectrum(settings, tiers));
  return {
    add({ runs, tier }) {
      for (const { failure, position } of channels) {
        const own = runs.map((run) => run[position]);
        if (!failure) spectra[position].add(own, tier);
      }
    },
    details({ failure, position, gain }) {
      const figures = failure ? { spectrum: null, peaks: [] } : spectra[position].figures(gain);
      const reason = failure ?? 'No stretch without a gap was long enough';
      return figures.spectrum ? figures : { ...figures, reasons: { spectrum: reason } };
    },
  };
}
