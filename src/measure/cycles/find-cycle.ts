// The spectrum says which period a signal has, whatever disturbs it. Its crossings time that period exactly, and
// stand in where the spectrum shows no steady tone: for a few cycles, narrow pulses or a rate that wanders.
import { summarize } from '../../signal/kernels';
import { MIN_FFT_SIZE } from '../../signal/kernels/spectral';
import { clamp } from '../../signal/units';
import { findCrossings } from './crossings';
import { NO_CYCLE, type Cycle, type NoCycle } from './cycle';
import { timeEdges, type Timing } from './edge-timing';
import { findFundamental, type Fundamental } from './fundamental';
import { harmonicsOf } from './whole-cycles';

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
/** Cycles that fill less of the time than this are one event, such as the ringing after a knock. */
const MIN_COVERAGE = 0.1;
const PROBES = { count: 8, samples: 8192 };
const FOLD = { places: 4, cycles: 32, samples: 8192, samplesPerBin: 32, bins: 512 };

/** The range without spikes. The picks fall in step with no period. */
function usualRange(samples: Float32Array, [min, max]: Range): Range {
  const picks =
    samples.length <= RANGE_SAMPLES
      ? samples.slice()
      : new Float32Array(RANGE_SAMPLES).map(
          (_, i) => samples[Math.floor(((i * GOLDEN_RATIO) % 1) * samples.length)],
        );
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

function timeCrossings(samples: Float32Array, range: Range): (Timing & { isNoisy: boolean }) | NoCycle {
  const [middle, reach] = [(range[0] + range[1]) / 2, HYSTERESIS * (range[1] - range[0])];
  const edges = reach > 0 && findCrossings(samples, middle - reach, middle + reach);
  if (!edges) return NO_CYCLE.irregular;
  const timing = timeEdges(edges, samples.length, 0);
  if (typeof timing === 'string') return timing === NO_CYCLE.steady ? NO_CYCLE.short : timing;
  if (timing.cycles * timing.period < MIN_COVERAGE * samples.length) return NO_CYCLE.irregular;
  const found = { ...timing, isNoisy: edges.returns > edges.times.length };
  if (timing.cycles >= FEW_CYCLES) return found;
  const areSpikes = Math.min(timing.duty, 1 - timing.duty) * timing.period < 3 && timing.period > 100;
  return (areSpikes && timing.cycles < 2) || !repeats(samples, timing.period, range)
    ? NO_CYCLE.irregular
    : found;
}

/** Whether the tone is there nearly all the time, and not only one of several rates in turn. */
function persists(samples: Float32Array, { period, loudest }: Fundamental): boolean {
  const room = samples.length / PROBES.count;
  const cycles = Math.floor(Math.min(room, Math.max(PROBES.samples, 3 * period)) / period);
  if (cycles < 2) return true;
  const sizes = Array.from({ length: PROBES.count }, (_, i) => {
    const start = Math.floor((i + 0.5) * room - (cycles * period) / 2);
    const [{ re, im }] = harmonicsOf(
      samples,
      { start, cycles: cycles * loudest, period: period / loudest },
      1,
    );
    return Math.hypot(re, im);
  }).sort((a, b) => a - b);
  return sizes[1] > 0.25 * sizes[PROBES.count - 2];
}

/** The share of the mean cycle that lies above its middle. Laying cycles on each other averages out the rest. */
function dutyOfMeanCycle(samples: Float32Array, period: number): number {
  const bins = clamp(Math.floor(samples.length / FOLD.samplesPerBin), 16, FOLD.bins);
  const [sums, counts] = [new Float64Array(bins), new Float64Array(bins)];
  const stride = Math.ceil(period / (2 * FOLD.bins));
  const step = (stride * bins) / period;
  for (let i = 0, place = step / 2; i < samples.length; i += stride, place += step) {
    if (place >= bins) place -= bins;
    sums[place | 0] += samples[i];
    counts[place | 0]++;
  }
  const shape = sums.map((sum, bin) => sum / counts[bin]).filter((value) => !Number.isNaN(value));
  const sorted = shape.slice().sort();
  const skipped = Math.floor(0.01 * shape.length);
  const [low, high] = [sorted[skipped], sorted[shape.length - 1 - skipped]];
  const share = (value: number): number =>
    clamp(0.5 + (value - (low + high) / 2) / (2 * HYSTERESIS * (high - low)), 0, 1);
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

/** `power` is the mean square of what repeats, and `variance` that of all but the mean. */
export function findCycle(samples: Float32Array): (Cycle & { power: number; variance: number }) | NoCycle {
  const { min, max, sum, sumOfSquares } = summarize(samples);
  if (min === max) return NO_CYCLE.steady;
  if (samples.length < 4 || !Number.isFinite(sum)) return NO_CYCLE.short;
  const variance = Math.max(0, sumOfSquares / samples.length - (sum / samples.length) ** 2);
  const usual = usualRange(samples, [min, max]);
  let timing = timeCrossings(samples, usual);
  if (usual[1] - usual[0] < (max - min) / 2) {
    // The outliers may be the signal: narrow pulses.
    const pulses = timeCrossings(samples, [min, max]);
    const outweigh = variance > (usual[1] - usual[0]) ** 2 / 3;
    if (typeof pulses !== 'string' && (typeof timing === 'string' || (outweigh && pulses.cycles >= 3))) {
      if (outweigh && pulses.cycles >= 3 && pulses.jitter < CLEAN_JITTER)
        return { ...pulses, power: variance, variance };
      timing = pulses;
    }
  }
  const timed = typeof timing === 'string' ? timing : { ...timing, power: variance, variance };
  const tone = samples.length < MIN_FFT_SIZE ? undefined : findFundamental(samples);
  if (tone === undefined) return timed;
  const isClean = typeof timed !== 'string' && timed.jitter < CLEAN_JITTER;
  // A rate that wanders shows as many tones, but its crossings stay nearly regular.
  if (typeof tone === 'string')
    return typeof timed !== 'string' && timed.jitter < 4 * CLEAN_JITTER ? timed : tone;

  if (typeof timed !== 'string' && Math.abs(timed.period / tone.period - 1) < 0.02 + 0.1 / timed.cycles) {
    const isNarrow = Math.min(timed.duty, 1 - timed.duty) < 0.03;
    // A drifting level moves the crossings by a part of a cycle, and leaves the tone where it is.
    const slip = Math.abs(samples.length / timed.period - samples.length / tone.period);
    const isExact = isClean && (timed.cycles < 10 || slip < 0.03 || slip > 0.6);
    if (isExact && (isNarrow || !timed.isNoisy)) return timed;
    // A tone that holds only a part of the power stands for only a part of the window.
    const isPartial = tone.power < 0.5 * variance && timed.cycles >= 20;
    const period = isExact || (isPartial && slip > 0.6) ? timed.period : tone.period;
    return { period, duty: isNarrow ? timed.duty : foldedDuty(samples, period), power: tone.power, variance };
  }
  // Modulation can make a side band stronger than the rate that the edges keep.
  if (isClean && Math.abs(Math.log(timed.period / tone.period)) < 0.5) return timed;
  // The fewer its cycles, the more easily noise passes for a tone.
  const needed = clamp((5 * tone.period) / samples.length, 0.05, 0.75);
  const outweighsCrossings =
    typeof timed === 'string' || timed.cycles < FEW_CYCLES || tone.power > 0.3 * variance;
  if (tone.power < needed * variance || !outweighsCrossings || !persists(samples, tone)) return timed;
  return { ...tone, duty: foldedDuty(samples, tone.period), variance };
}
