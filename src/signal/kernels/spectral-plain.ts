// The loops behind spectra, as the fallback where WebAssembly SIMD is missing and as the tests' reference.
import FFT from 'fft.js';

export const MAX_FFT_SIZE = 2 ** 20;
export const MIN_FFT_SIZE = 16;

/** Stands for (samples − level) × window. */
export interface Segment {
  samples: Float32Array;
  /** The samples' mean, if left out. */
  level?: number;
  /** As long as the samples. */
  window: Float32Array;
}

/** The sums of the first four powers. */
export type Moments = [number, number, number, number];

export interface SpectralKernels {
  /** The squared magnitudes of bins 0 to size / 2, summed over the segments, each padded with zeros to `size`. */
  power(segments: Segment[], size: number): Float64Array;
  /** Of the samples' distances from `level`. */
  moments(samples: Float32Array, level: number): Moments;
}

const transforms = new Map<number, FFT>();

export const plainSpectralKernels: SpectralKernels = {
  power(segments, size) {
    const fft = transforms.get(size) ?? new FFT(size);
    // A transform's tables are on the heap, so only small ones are kept.
    if (size <= 65536) transforms.set(size, fft);
    const [input, output] = [new Float64Array(size), new Float64Array(2 * size)];
    const power = new Float64Array(size / 2 + 1);
    for (const { samples, window, level = samples.reduce((a, b) => a + b) / samples.length } of segments) {
      input.fill(0, samples.length);
      for (let i = 0; i < samples.length; i++) input[i] = (samples[i] - level) * window[i];
      fft.realTransform(output, input);
      for (let bin = 0; bin < power.length; bin++)
        power[bin] += output[2 * bin] ** 2 + output[2 * bin + 1] ** 2;
    }
    return power;
  },

  moments(samples, level) {
    const sums: Moments = [0, 0, 0, 0];
    for (let i = 0; i < samples.length; i++) {
      const distance = samples[i] - level;
      const square = distance * distance;
      sums[0] += distance;
      sums[1] += square;
      sums[2] += square * distance;
      sums[3] += square * square;
    }
    return sums;
  },
};
