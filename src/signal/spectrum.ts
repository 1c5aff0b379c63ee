import FFT from 'fft.js';

export interface Peak {
  frequency: number;
  /** Peak volts of the sine that it stands for. */
  amplitude: number;
}

interface Plan {
  fft: FFT;
  hann: Float64Array;
  input: Float64Array;
  output: Float64Array;
}

/** The Hann window spreads a sine's power over this many bins, and nearly all of it lies within three either side. */
const NOISE_BINS = 1.5;
const LOBE = 3;

const plans = new Map<number, Plan>();

function planFor(size: number): Plan {
  const plan = plans.get(size) ?? {
    fft: new FFT(size),
    hann: Float64Array.from({ length: size }, (_, i) => 0.5 - 0.5 * Math.cos((2 * Math.PI * i) / size)),
    input: new Float64Array(size),
    output: new Float64Array(2 * size),
  };
  plans.set(size, plan);
  return plan;
}

export const powerOfTwoBelow = (limit: number): number => 2 ** Math.floor(Math.log2(limit));

/** The mean of the Hann-windowed spectra of several segments, each without its DC level. */
export class Spectrum {
  segments = 0;
  readonly resolution: number;
  /** Each bin's share of the mean square, summed over the segments. */
  private readonly power: Float64Array;

  constructor(
    readonly size: number,
    sampleRate: number,
  ) {
    this.resolution = sampleRate / size;
    this.power = new Float64Array(size / 2 + 1);
  }

  add(volts: Float32Array): void {
    const { size, power } = this;
    const { fft, hann, input, output } = planFor(size);
    let sum = 0;
    for (let i = 0; i < size; i++) sum += volts[i];
    for (let i = 0; i < size; i++) input[i] = (volts[i] - sum / size) * hann[i];
    fft.realTransform(output, input);
    const scale = 8 / 3 / size ** 2;
    for (let bin = 0; bin < power.length; bin++) {
      const sides = bin === 0 || bin === size / 2 ? 1 : 2;
      power[bin] += sides * scale * (output[2 * bin] ** 2 + output[2 * bin + 1] ** 2);
    }
    this.segments++;
  }

  /** By bin, the peak volts of a sine at that bin's centre. */
  amplitudes(): number[] {
    return Array.from(this.power, (power) => Math.sqrt((2 * NOISE_BINS * power) / this.segments));
  }

  /** Over the bins whose centres lie in [from, to). */
  bandRms(from: number, to: number): number {
    const bins = this.power.subarray(Math.ceil(from / this.resolution), Math.ceil(to / this.resolution));
    return Math.sqrt(bins.reduce((sum, power) => sum + power, 0) / this.segments);
  }

  /** The strongest first. A peak's whole lobe is summed, so it reads true between two bins. */
  peaks(count: number): Peak[] {
    const { power } = this;
    const lobeOf = (bin: number): Float64Array => power.subarray(Math.max(0, bin - LOBE), bin + LOBE + 1);
    const tops = [...power.keys()].filter(
      (bin) => bin > 1 && power[bin] > power[bin - 1] && lobeOf(bin).every((other) => other <= power[bin]),
    );
    const peaks = tops.map((bin) => {
      const lobe = lobeOf(bin);
      const total = lobe.reduce((sum, value) => sum + value);
      const centre = Math.max(0, bin - LOBE) + lobe.reduce((sum, value, i) => sum + i * value, 0) / total;
      return { frequency: centre * this.resolution, amplitude: Math.sqrt((2 * total) / this.segments) };
    });
    return peaks.sort((a, b) => b.amplitude - a.amplitude).slice(0, count);
  }
}
