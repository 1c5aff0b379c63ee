// The spectrum says which period a signal has, whatever disturbs it. Its crossings time that period exactly, and
// stand in where the spectrum shows no steady tone: for a few cycles, narrow pulses or a rate that wanders.
import { summarize } from '../../signal/kernels';
import { MIN_FFT_SIZE, spectralKernels } from '../../signal/kernels/spectral';
import { clamp } from '../../signal/units';
import { findCrossings } from './crossings';
import { NO_CYCLE, type Cycle, type NoCycle } from './cycle';
import { timeEdges, type Timing } from './edge-timing';
import { findFundamental } from './fundamental';

type Range = [number, number];

/** The crossing levels lie this far either side of the middle, as a share of the range. */
const HYSTERESIS = 0.2;
/** The usual range leaves out this share of the samples at each end. */
const OUTLIERS = 0.005;
const RANGE_SAMPLES = 2048;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
/** Crossings with less jitter than this are undisturbed. */
const CLEAN_JITTER = 0.005;
const FEW_CYCLES = 4;
const FOLD = { places: 4, cycles: 32, samples: 8192, samplesPerBin: 32, bins: 512 };

/** The range without spikes. The picks fall in step with no period. */
function usualRange(samples: Float32Array, [min, max]: Range): Range {
  const picks =
    samples.length <= RANGE_SAMPLES
      ? samples.slice()
      : new Float32Array(RANGE_SAMPLES).map((_, i) => samples[Math.floor(((i * GOLDEN_RATIO) % 1) * samples.length)]);
  picks.sort();
  const skipped = Math.ceil(OUTLIERS * picks.length);
  const [low, high] = [picks[skipped], picks[picks.length - 1 - skipped]];
  return high - low > 0.95 * (max - min) ? [min, max] : [low, high];
}

/** Whether the signal, a period later, is much the same. Slow noise also crosses levels a few times. */
function repeats(samples: Float32Array, period: number, [low, high]: Range): boolean {
  const lag = Math.round(period);
  const stride = Math.ceil((samples.length - lag) / 16384);
  let [squares, count] = [0, 0];
  for (let i = lag; i < samples.length; i += stride, count++)
    squares += (clamp(samples[i], low, high) - clamp(samples[i - lag], low, high)) ** 2;
  return Math.sqrt(squares / count) < (0.1 + 1 / period) * (high - low);
}

function timeCrossings(samples: Float32Array, range: Range): Timing | NoCycle {
  const [middle, reach] = [(range[0] + range[1]) / 2, HYSTERESIS * (range[1] - range[0])];
  const edges = reach > 0 && findCrossings(samples, middle - reach, middle + reach);
  if (!edges) return NO_CYCLE.irregular;
  const timing = timeEdges(edges, samples.length, 0);
  if (typeof timing === 'string') return timing === NO_CYCLE.steady ? NO_CYCLE.short : timing;
  if (timing.cycles >= FEW_CYCLES) return timing;
  const areSpikes = Math.min(timing.duty, 1 - timing.duty) * timing.period < 3 && timing.period > 100;
  return (areSpikes && timing.cycles < 2) || !repeats(samples, timing.period, range) ? NO_CYCLE.irregular : timing;
}

/** The share of the mean cycle that lies above its middle. Laying cycles on each other averages out the rest. */
function dutyOfMeanCycle(samples: Float32Array, period: number): number {
  const bins = clamp(Math.floor(samples.length / FOLD.samplesPerBin), 16, FOLD.bins);
  const [sums, counts] = [new Float64Array(bins), new Float64Array(bins)];
  const step = bins / period;
  for (let i = 0, place = step / 2; i < samples.length; i++, place += step) {
    if (place >= bins) place -= bins;
    sums[place | 0] += samples[i];
    counts[place | 0]++;
  }
  const shape = sums.map((sum, bin) => sum / counts[bin]).filter((value) => !Number.isNaN(value));
  const sorted = shape.slice().sort();
  const skipped = Math.floor(0.01 * shape.length);
  const [low, high] = [sorted[skipped], sorted[shape.length - 1 - skipped]];
  const share = (value: number): number => clamp(0.5 + (value - (low + high) / 2) / (2 * HYSTERESIS * (high - low)), 0, 1);
  return high > low ? shape.reduce((sum, value) => sum + share(value), 0) / shape.length : 0.5;
}

/** From a few short stretches, within which a wandering rate does not smear the cycle. */
function foldedDuty(samples: Float32Array, period: number): number {
  const length = Math.min(samples.length, Math.round(Math.max(FOLD.cycles * period, FOLD.samples)));
  const places = Math.min(FOLD.places, Math.floor(samples.length / length));
  let sum = 0;
  for (let place = 0; place < places; place++) {
    const start = Math.floor(((place + 0.5) * samples.length) / places - length / 2);
    sum += dutyOfMeanCycle(samples.subarray(start, start + length), period);
  }
  return sum / places;
}

/** `power` is the mean square of what repeats. */
export function findCycle(samples: Float32Array): (Cycle & { power: number }) | NoCycle {
  const { min, max, sum } = summarize(samples);
  if (min === max) return NO_CYCLE.steady;
  if (samples.length < 4 || !Number.isFinite(sum)) return NO_CYCLE.short;
  const variance = spectralKernels().moments(samples, sum / samples.length)[1] / samples.length;
  const usual = usualRange(samples, [min, max]);
  let timing = timeCrossings(samples, usual);
  if (usual[1] - usual[0] < (max - min) / 2) {
    // The outliers may be the signal: narrow pulses.
    const pulses = timeCrossings(samples, [min, max]);
    const outweigh = variance > (usual[1] - usual[0]) ** 2 / 3;
    if (typeof pulses !== 'string' && (typeof timing === 'string' ? true : outweigh && pulses.cycles >= 3)) {
      if (outweigh && pulses.cycles >= 3 && pulses.jitter < CLEAN_JITTER) return { ...pulses, power: variance };
      timing = pulses;
    }
  }
  const timed = typeof timing === 'string' ? timing : { ...timing, power: variance };
  const tone = samples.length < MIN_FFT_SIZE ? undefined : findFundamental(samples);
  if (tone === undefined) return timed;
  const isClean = typeof timed !== 'string' && timed.jitter < CLEAN_JITTER;
  if (typeof tone === 'string') return isClean ? timed : tone;

  if (typeof timed !== 'string' && Math.abs(timed.period / tone.period - 1) < 0.02 + 0.1 / timed.cycles) {
    const isNarrow = Math.min(timed.duty, 1 - timed.duty) < 0.03;
    if (isClean) return timed;
    // A tone that holds only a part of the power stands for only a part of the window.
    const period = tone.power > 0.5 * variance || timed.cycles < 20 ? tone.period : timed.period;
    return { period, duty: isNarrow ? timed.duty : foldedDuty(samples, period), power: tone.power };
  }
  // The fewer its cycles, the more easily noise passes for a tone.
  const needed = clamp((5 * tone.period) / samples.length, 0.05, 0.75);
  const outweighsCrossings = typeof timed === 'string' || timed.cycles < FEW_CYCLES || tone.power > 0.3 * variance;
  if (tone.power < needed * variance || !outweighsCrossings) return timed;
  return { ...tone, duty: foldedDuty(samples, tone.period) };
}
