// Sums over a whole number of cycles, so that they do not depend on the phase at which a window begins.
import { meanOf } from '../../signal/spectrum';

/** A sine's RMS value and phase. Only the differences between phases have a meaning. */
export interface Phasor {
  re: number;
  im: number;
}

/** Harmonics are taken from stretches of about this length, within which the frequency is steady. */
const STRETCH = { cycles: 10, samples: 2048, most: 64 };
const BINS = 1024;
const COSINES = Float64Array.from({ length: BINS }, (_, i) => Math.cos((2 * Math.PI * i) / BINS));

export interface Stretch {
  start: number;
  cycles: number;
  period: number;
}

/** Allows for a period that was timed a hair too long. */
export const wholeCyclesIn = (samples: number, period: number): number =>
  Math.floor((samples + 0.01) / period);

export function stretchesOf(samples: number, period: number): Stretch[] {
  const all = wholeCyclesIn(samples, period);
  const fitting = Math.max(1, Math.floor(all / Math.max(STRETCH.cycles, STRETCH.samples / period)));
  const [cycles, count] = [Math.floor(all / fitting), Math.min(STRETCH.most, fitting)];
  return Array.from({ length: all && count }, (_, i) => ({
    start: Math.floor((i * samples) / count),
    cycles,
    period,
  }));
}

/** Harmonics 1 to `orders`, at most 40. The cycles are laid on each other first, so that many cost no more than one. */
export function harmonicsOf(all: Float32Array, { start, cycles, period }: Stretch, orders: number): Phasor[] {
  const length = cycles * period;
  const samples = all.subarray(start, start + Math.ceil(length));
  const level = meanOf(samples);
  const folded = new Float64Array(BINS + 2);
  // Over two or more whole cycles, Hann's window keeps the harmonics apart, and other tones out.
  const turn = 2 * Math.cos((2 * Math.PI) / length);
  let [cosine, previous] = cycles > 1 ? [1, turn / 2] : [0, 0];
  for (let i = 0, place = 0; i < samples.length; i++, place += BINS / period) {
    if (place >= BINS) place -= BINS;
    const value = (samples[i] - level) * (1 - cosine) * Math.min(1, length - i);
    const bin = place | 0;
    const past = place - bin;
    folded[bin] += value * 0.5 * (1 - past) * (1 - past);
    folded[bin + 1] += value * (0.5 + past * (1 - past));
    folded[bin + 2] += value * 0.5 * past * past;
    const next = turn * cosine - previous;
    previous = cosine;
    cosine = next;
  }
  return Array.from({ length: orders }, (_, i) => {
    let [re, im] = [0, 0];
    for (let bin = 0; bin < folded.length; bin++) {
      re += folded[bin] * COSINES[(bin * (i + 1)) & (BINS - 1)];
      im += folded[bin] * COSINES[(bin * (i + 1) + BINS / 4) & (BINS - 1)];
    }
    // Sharing a sample among three bins dulls the higher harmonics a little.
    const angle = (Math.PI * (i + 1)) / BINS;
    const scale = (Math.SQRT2 / length) * (angle / Math.sin(angle)) ** 3;
    return { re: re * scale, im: im * scale };
  });
}

/** The mean of a × conj(b) at the fundamental: its angle is how far `a` is ahead. */
export function crossPower(a: Float32Array, b: Float32Array, period: number): Phasor {
  const stretches = stretchesOf(a.length, period);
  const sum = { re: 0, im: 0 };
  for (const stretch of stretches) {
    const [[x], [y]] = [harmonicsOf(a, stretch, 1), harmonicsOf(b, stretch, 1)];
    sum.re += (x.re * y.re + x.im * y.im) / stretches.length;
    sum.im += (x.im * y.re - x.re * y.im) / stretches.length;
  }
  return sum;
}
