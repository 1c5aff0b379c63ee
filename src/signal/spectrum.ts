import { summarize } from './kernels';
import { MIN_FFT_SIZE, spectralKernels } from './kernels/spectral';

export interface Peak {
  frequency: number;
  /** The peak value of the sine that it stands for. */
  amplitude: number;
}

/** In bins of an unpadded transform: Hann's window puts nearly all of a sine within this distance. */
const LOBE = 3;
const MAX_KEPT_WINDOW_SAMPLES = 2 ** 21;

const windows = new Map<string, Float32Array>();

/** Keeps the windows that were used last. */
export function cachedWindow(name: string, length: number, valueAt: (index: number) => number): Float32Array {
  const key = `${name} ${length}`;
  let window = windows.get(key);
  if (!window) {
    window = new Float32Array(length);
    for (let i = 0; i < length; i++) window[i] = valueAt(i);
    let kept = [...windows.values()].reduce((sum, other) => sum + other.length, length);
    for (const [oldKey, old] of windows) {
      if (kept <= MAX_KEPT_WINDOW_SAMPLES && windows.size < 64) break;
      windows.delete(oldKey);
      kept -= old.length;
    }
  }
  windows.delete(key);
  windows.set(key, window);
  return window;
}

export const powerOfTwoBelow = (limit: number): number => 2 ** Math.floor(Math.log2(limit));

/** The size of the smallest transform that holds this many samples. */
export const fftSizeFor = (samples: number): number =>
  Math.max(MIN_FFT_SIZE, 2 ** Math.ceil(Math.log2(samples)));

export const meanOf = (samples: Float32Array): number => summarize(samples).sum / samples.length;

/** Welch's method: the mean of the Hann-windowed spectra of several segments, each without its DC level. */
export class Spectrum {
  segments = 0;
  /** Hertz from bin to bin. */
  readonly resolution: number;
  /** Segments are padded with zeros to a power of two, which puts this many bins in the place of one. */
  private readonly padding: number;
  /** Squared magnitudes, summed over the segments. */
  private power: Float64Array = new Float64Array(0);

  /** `length` is that of a segment. */
  constructor(
    readonly length: number,
    sampleRate: number,
  ) {
    this.resolution = sampleRate / fftSizeFor(length);
    this.padding = fftSizeFor(length) / length;
  }

  /** Covers the samples from end to end with segments that overlap by at least half, or spreads `limit` of them. */
  add(samples: Float32Array, limit = Infinity): void {
    const { length } = this;
    if (samples.length < length) return;
    const count = Math.min(limit, Math.ceil((2 * (samples.length - length)) / length) + 1);
    const window = cachedWindow('hann', length, (i) => 0.5 - 0.5 * Math.cos((2 * Math.PI * i) / length));
    const segments = Array.from({ length: count }, (_, i) => {
      const start = i && Math.round((i * (samples.length - length)) / (count - 1));
      return { samples: samples.subarray(start, start + length), window };
    });
    const power = spectralKernels().power(segments, fftSizeFor(length));
    for (let bin = 0; bin < this.power.length; bin++) power[bin] += this.power[bin];
    this.power = power;
    this.segments += count;
  }

  /** The highest amplitude among the bins [from, to): the peak value of a sine at that bin's centre. */
  highest(from: number, to: number): number {
    const { power } = this;
    let highest = 0;
    for (let bin = from; bin < Math.min(to, power.length); bin++)
      highest = Math.max(highest, bin === 0 || bin === power.length - 1 ? power[bin] / 2 : power[bin]);
    return (4 * Math.sqrt(highest / this.segments)) / this.length;
  }

  /** The strongest within [from, to) hertz, strongest first. */
  peaks(count: number, from = 0, to = Infinity): Peak[] {
    const { power } = this;
    let tops: number[] = [];
    let floor = 0;
    // Between two bins a tone reads low, so more tops are kept than asked for.
    const kept = 2 * count + 8;
    const prune = (): void => void (tops = tops.sort((a, b) => power[b] - power[a]).slice(0, kept));
    const [first, end] = this.binsWithin(from, to);
    for (let bin = first; bin < end; bin++) {
      if (power[bin] <= floor || !this.isTop(bin) || tops.push(bin) < 4 * kept) continue;
      prune();
      floor = power[tops[kept - 1]];
    }
    prune();
    const peaks = this.peaksAt(tops);
    const isSideLobe = (peak: Peak, stronger: Peak): boolean => {
      const bins = Math.abs(peak.frequency - stronger.frequency) / (this.resolution * this.padding);
      return bins > 2 && peak.amplitude < (2 * stronger.amplitude) / (Math.PI * bins * (bins ** 2 - 1));
    };
    return peaks
      .filter((peak, i) => !peaks.slice(0, i).some((stronger) => isSideLobe(peak, stronger)))
      .slice(0, count);
  }

  /** The peaks that are as narrow as a steady tone's, which those of noise are not. Strongest first. */
  tones(from = 0, to = Infinity): Peak[] {
    const { power } = this;
    const [first, end] = this.binsWithin(Math.max(from, 2.5 * this.padding * this.resolution), to);
    let floor = 0;
    for (let bin = first; bin < end; bin++) if (power[bin] > floor) floor = power[bin];
    floor *= 1e-6;
    const tops: number[] = [];
    for (let bin = first; bin < end; bin++) {
      if (power[bin] <= floor || !this.isTop(bin)) continue;
      // The nearer look is for harmonics that stand close together.
      if (power[bin] > 25 * this.beside(bin, 3, 6) || power[bin] > 100 * this.beside(bin, 2.4, 3))
        tops.push(bin);
    }
    return this.peaksAt(tops);
  }

  private binsWithin(from: number, to: number): [number, number] {
    const first = Math.max(Math.ceil(1.4 * this.padding), Math.ceil(from / this.resolution));
    return [first, Math.min(this.power.length, Math.ceil(to / this.resolution))];
  }

  /** Higher than all within the width of a side lobe. */
  private isTop(bin: number): boolean {
    const { power } = this;
    const reach = Math.ceil(1.6 * this.padding);
    for (let step = 1; step <= reach; step++) {
      if (step <= bin && power[bin - step] >= power[bin]) return false;
      if (bin + step < power.length && power[bin + step] > power[bin]) return false;
    }
    return true;
  }

  /** The mean power from `near` to `far` unpadded bins away, on both sides. */
  private beside(bin: number, near: number, far: number): number {
    const { power, padding } = this;
    let sum = 0;
    let count = 0;
    for (let step = Math.round(near * padding); step <= Math.round(far * padding); step++) {
      for (let other = bin - step; other <= bin + step && other < power.length; other += 2 * step) {
        if (other < 0) continue;
        sum += power[other];
        count++;
      }
    }
    return sum / count;
  }

  /** A peak's whole lobe is summed, up to where a neighbour's begins, so it reads true between two bins. */
  private peaksAt(tops: number[]): Peak[] {
    const { power, padding } = this;
    const reach = Math.ceil(LOBE * padding);
    const peaks = tops.map((top) => {
      let [total, moment] = [power[top], 0];
      for (const side of [-1, 1]) {
        for (let step = side; Math.abs(step) <= reach && power[top + step] !== undefined; step += side) {
          const own = power[top + step];
          if (own > power[top + step - side] && own > power[top] / 500) break;
          total += own;
          moment += step * own;
        }
      }
      const amplitude = Math.sqrt((32 * total) / (3 * padding * this.segments)) / this.length;
      return { frequency: (top + moment / total) * this.resolution, amplitude };
    });
    return peaks.sort(strongestFirst);
  }
}

export const strongestFirst = (a: Peak, b: Peak): number => b.amplitude - a.amplitude;
