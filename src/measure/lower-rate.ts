// Low frequencies are looked for at a sixteenth of the rate, where a transform of the same size resolves more.
import { besselI0 } from '../signal/bessel';
import { DECIMATION, spectralKernels } from '../signal/kernels/spectral';

export { DECIMATION };

/** Up to this share of the lower rate, the filter is flat within 0.001 dB and lets no alias through above −90 dB. */
export const USABLE_SHARE = 0.3;
/** A stretch of this many samples needs no lower rate. */
export const WHOLE_SAMPLES = 65536;

const TAPS = 256;
const KAISER_BETA = 10;

const shape = Array.from({ length: TAPS }, (_, i) => {
  const time = i - (TAPS - 1) / 2;
  const window = besselI0(KAISER_BETA * Math.sqrt(1 - ((2 * time) / TAPS) ** 2));
  return (window * Math.sin((Math.PI * time) / DECIMATION)) / time;
});
const gain = shape.reduce((sum, tap) => sum + tap);
const taps = Float32Array.from(shape, (tap) => tap / gain);

/** Samples [from, to) of what goes on as its own mirror image at both ends. */
function mirrored(samples: Float32Array, from: number, to: number): Float32Array {
  const { length } = samples;
  if (from >= 0 && to <= length) return samples.subarray(from, to);
  return new Float32Array(to - from).map((_, i) => {
    const place = (((from + i) % (2 * length)) + 2 * length) % (2 * length);
    return samples[place < length ? place : 2 * length - 1 - place];
  });
}

/** Several meters ask for the same run, which does not change while they have it. */
const lowered = new WeakMap<Float32Array, Float32Array>();

/** One sample for the middle of each 16, from sample `skip` on. Mirrored ends count as much as the rest. */
export function lowerRate(samples: Float32Array, skip = 0): Float32Array {
  const known = skip === 0 && lowered.get(samples);
  if (known) return known;
  const output = new Float32Array(Math.max(0, Math.round((samples.length - skip) / DECIMATION)));
  const margin = Math.min(TAPS / DECIMATION, output.length >> 1);
  const borders = [0, margin, output.length - margin, output.length];
  for (let i = 0; i < 3; i++) {
    const part = output.subarray(borders[i], borders[i + 1]);
    const from = skip + DECIMATION * borders[i] - (TAPS - DECIMATION) / 2;
    spectralKernels().decimate(
      mirrored(samples, from, from + DECIMATION * (part.length - 1) + TAPS),
      taps,
      part,
    );
  }
  if (skip === 0) lowered.set(samples, output);
  return output;
}
