// Finds a front end's slow tail in a square wave, and the coefficients that cancel it.
import type { Samples, StreamInfo } from '../block/block';
import {
  COEFFICIENT_MAX,
  coefficientProblem,
  dcGain,
  fromRoots,
  toRoots,
  type Coefficients,
} from './equalizer';
import { hasClipped } from '../block/inputs';
import { summarize, type Values } from './kernels';

export interface Fit {
  coefficients: Coefficients;
  /** The front end's overshoot, as a share of the step, and the seconds in which it falls to 1/e. */
  tail: number;
  timeConstant: number;
  /** What the model leaves unexplained, noise included: RMS, as a share of the step. */
  residual: number;
}

interface SquareWave {
  /** 1 where the input is high. */
  high: Uint8Array;
  /** The samples that lie on a flat part. */
  used: number[];
}

const MAX_SAMPLES = 65536;
/** Clocks around an edge that belong to the fast response, which is not fitted. */
const GUARD_CLOCKS = 32;
/** In clocks: the slow pole's register reaches no faster, and rounds too coarsely when slower. */
const TIME_CONSTANT = { min: 2 ** 25 / COEFFICIENT_MAX.aa + 64, max: 25_000 };
const MAX_DECIMATION = 256;
const NEGLIGIBLE_TAIL = 0.0005;

/** The samples as they were before the present equalizer's zero and slow pole. */
function withoutSlowSection(samples: Samples, present: Coefficients, decimation: number): Float64Array {
  const { zero, slow } = toRoots(present);
  const levels = Float64Array.from(samples);
  if (zero === slow || zero === 1) return levels;
  const share = (zero - slow) / (1 - zero);
  const decay = zero ** decimation;
  // The state moves on during the clocks of one sample. This much of its distance to go is left, on average.
  const left = (1 - decay) / (decimation * (1 - zero));
  let state = share * levels[0];
  return levels.map((level) => {
    const restored = level + left * state + (1 - left) * share * level;
    state = decay * state + (1 - decay) * share * level;
    return restored;
  });
}

function findSquareWave(levels: Float64Array, guard: number): SquareWave {
  const sorted = levels.slice().sort();
  const [bottom, top] = [0.01, 0.99].map((share) => sorted[Math.floor(share * (sorted.length - 1))]);
  const [middle, step] = [(bottom + top) / 2, top - bottom];
  const high = Uint8Array.from(levels, (level) => Number(level > middle));
  const edges = [...high.keys()].filter((i) => i > 0 && high[i] !== high[i - 1]);
  const nearMiddle = levels.filter((level) => Math.abs(level - middle) < step / 4).length;
  if (edges.length === 0 || nearMiddle > levels.length / 10) throw new Error('shows no square wave');
  // What happened before the capture is unknown, so the first edges are left out where there are enough.
  const kept = edges.slice(edges.length >= 6 ? 2 : 0);
  const used = kept.flatMap((edge, n) => {
    const end = (kept[n + 1] ?? levels.length) - guard;
    return Array.from({ length: Math.max(0, end - edge - guard) }, (_, i) => edge + guard + i);
  });
  if (used.length < 16 * kept.length)
    throw new Error('shows no square wave with flat parts long enough; lower its frequency');
  return { high, used };
}

/** Least squares of level = base + step · high + excess · (high-passed high), by time constant in samples. */
function tailModel(
  levels: Float64Array,
  { high, used }: SquareWave,
): (timeConstant: number) => { tail: number; residual: number } {
  const centred = (column: Uint8Array | Float64Array): Float64Array => {
    const mean = used.reduce((sum, i) => sum + column[i], 0) / used.length;
    return Float64Array.from(used, (i) => column[i] - mean);
  };
  const dot = (a: Float64Array, b: Float64Array): number =>
    a.reduce((sum, value, i) => sum + value * b[i], 0);
  const [u, y] = [centred(high), centred(levels)];
  const [uu, uy, yy] = [dot(u, u), dot(u, y), dot(y, y)];

  return (timeConstant) => {
    const decay = Math.exp(-1 / timeConstant);
    const passed = new Float64Array(high.length);
    // An edge lies, on average, half a sample before the first sample that shows it.
    for (let i = 1; i < high.length; i++)
      passed[i] = decay * passed[i - 1] + Math.sqrt(decay) * (high[i] - high[i - 1]);
    const h = centred(passed);
    const [uh, hh, hy] = [dot(u, h), dot(h, h), dot(h, y)];
    const determinant = uu * hh - uh * uh;
    const [step, excess] = [(uy * hh - hy * uh) / determinant, (hy * uu - uy * uh) / determinant];
    const squares = Math.max(0, yy - step * uy - excess * hy);
    return { tail: excess / step, residual: Math.sqrt(squares / used.length) / Math.abs(step) };
  };
}

function minimise(cost: (x: number) => number, from: number, to: number): number {
  const golden = (Math.sqrt(5) - 1) / 2;
  let [left, right] = [to - golden * (to - from), from + golden * (to - from)];
  let [leftCost, rightCost] = [cost(left), cost(right)];
  while (to - from > 0.002) {
    if (leftCost < rightCost) {
      [to, right, rightCost] = [right, left, leftCost];
      leftCost = cost((left = to - golden * (to - from)));
    } else {
      [from, left, leftCost] = [left, right, rightCost];
      rightCost = cost((right = from + golden * (to - from)));
    }
  }
  return (from + to) / 2;
}

function checkUsable(samples: Samples, stream: StreamInfo, position: number, decimation: number): void {
  if (decimation > MAX_DECIMATION)
    throw new Error(`is sampled too slowly; use a decimation of ${MAX_DECIMATION} or less`);
  const { min, max } = summarize(samples as Values);
  if (hasClipped(stream, position, min, max)) throw new Error('is clipped');
}

/** Keeps the fast pole and, as far as the register reaches, the gain at DC. A throw completes "channel 1 …". */
export function fitTail(
  all: Samples,
  stream: StreamInfo,
  position: number,
  present: Coefficients,
  clockRate: number,
): Fit {
  const samples = all.subarray(0, MAX_SAMPLES);
  const decimation = clockRate / stream.sampleRate;
  checkUsable(samples, stream, position, decimation);
  const levels = withoutSlowSection(samples, present, decimation);
  const wave = findSquareWave(levels, 1 + Math.ceil(GUARD_CLOCKS / decimation));
  const fitWith = tailModel(levels, wave);
  const model = (logClocks: number): ReturnType<typeof fitWith> => fitWith(Math.exp(logClocks) / decimation);
  const best = minimise((x) => model(x).residual, Math.log(TIME_CONSTANT.min), Math.log(TIME_CONSTANT.max));
  const { tail, residual } = model(best);
  if (!(residual < 0.05 && Math.abs(tail) < 0.5)) throw new Error('shows no clean square wave');

  const pole = Math.abs(tail) < NEGLIGIBLE_TAIL ? 1 : Math.exp(-1 / Math.exp(best));
  const roots = { zero: pole, slow: (pole + tail) / (1 + tail), fast: toRoots(present).fast };
  const unbounded = fromRoots(roots, dcGain(present) || 1);
  const coefficients = { ...unbounded, kk: Math.min(unbounded.kk, COEFFICIENT_MAX.kk) };
  if (coefficientProblem(coefficients)) throw new Error('has a tail that is too fast for the equalizer');
  return { coefficients, tail, timeConstant: Math.exp(best) / clockRate, residual };
}
