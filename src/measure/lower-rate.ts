// Low frequencies are looked for at a sixteenth of the rate, where a transform of the same size resolves more.
import { PIECE, SCRATCH } from '../filter/dsp/kernels';
import { kaiserSinc } from '../filter/dsp/sinc-table';
import { sharedWorkspace } from '../filter/dsp/workspace';

export const DECIMATION = 16;

/** Up to this share of the lower rate, the filter is flat within 0.001 dB and lets no alias through above −90 dB. */
export const USABLE_SHARE = 0.3;
/** A stretch of this many samples needs no lower rate. */
export const WHOLE_SAMPLES = 65536;

const TAPS = 256;
const KAISER_BETA = 10;

const taps = kaiserSinc(TAPS, (TAPS - 1) / 2, 0.5 / DECIMATION, KAISER_BETA);

/** `output[n]` is the filter's answer to the input from sample 16 n on. */
function decimate(input: Float32Array, output: Float32Array): void {
  const workspace = sharedWorkspace();
  const [from, to] = SCRATCH.rows;
  const table = workspace.place(taps, 0);
  const step = (PIECE - TAPS) / DECIMATION;
  for (let first = 0; first < output.length; first += step) {
    const count = Math.min(step, output.length - first);
    workspace.floats.set(
      input.subarray(DECIMATION * first, DECIMATION * (first + count - 1) + TAPS),
      from / 4,
    );
    workspace.kernels.decimate(from, DECIMATION, count, table, TAPS, to);
    output.set(workspace.floatsAt(to, count), first);
  }
}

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
    decimate(mirrored(samples, from, from + DECIMATION * (part.length - 1) + TAPS), part);
  }
  if (skip === 0) lowered.set(samples, output);
  return output;
}
