// Period and duty from the times of edges, in spite of glitches, bounce and a few missing pulses.
import type { Edges } from './crossings';
import { NO_CYCLE, type Cycle, type NoCycle } from './cycle';

export interface Timing extends Cycle {
  cycles: number;
  /** The RMS difference between one cycle's length and the usual one, as a share of it. */
  jitter: number;
}

/** As shares of the usual period: how far off the next edge may be, and one that follows missing pulses. */
const TOLERANCE = { next: 0.25, later: 0.12 };
const MAX_MISSING = 8;
/** More faulty cycles than this in a row are another rate, such as twice or half the usual one. */
const MAX_FAULTS_IN_A_ROW = 2;
/** The shares of the time from first to last edge that must be in step, and free of any fault. */
const MIN_SHARE = { inStep: 0.95, faultless: 0.6 };
/** A pulse is a glitch if it is shorter than this share of the usual one at its level. */
const GLITCH = 0.05;
/** So many regular cycles are no accident, even if they fill only a part of the time. */
const CONVINCING_CYCLES = 10;

/** The length that half of the time is spent in or below, which many short ones do not shift. */
function usualLength(lengths: number[]): number {
  const sorted = Float64Array.from(lengths).sort();
  let rest = sorted.reduce((sum, length) => sum + length, 0) / 2;
  return sorted.find((length) => (rest -= length) <= 0) ?? 0;
}

const everyOther = (values: number[], first: number): number[] => values.filter((_, i) => i % 2 === first);
const distances = (times: number[]): number[] => times.slice(1).map((time, i) => time - times[i]);

function withoutGlitches(times: number[]): number[] {
  const lengths = distances(times);
  const shortest = [0, 1].map((level) => GLITCH * usualLength(everyOther(lengths, level)));
  const kept: number[] = [];
  for (let i = 0; i < times.length; i++) {
    if (lengths[i] < shortest[i % 2]) i++;
    else kept.push(times[i]);
  }
  return kept;
}

/** Edges that are in step with each other, and the number of the cycle that each begins. */
interface Chain {
  times: number[];
  numbers: number[];
}

/** Least squares, unless the rate changes: then the count over the time is the true mean. */
function periodOf(chains: Chain[], cycles: number, span: number): number {
  let [covariance, variance] = [0, 0];
  for (const { times, numbers } of chains) {
    const middle = numbers.reduce((sum, number) => sum + number) / numbers.length;
    numbers.forEach((number, i) => {
      covariance += (number - middle) * (times[i] - times[0]);
      variance += (number - middle) ** 2;
    });
  }
  const fitted = covariance / variance;
  return Math.abs(fitted * cycles - span) > Math.max(1, 0.25 * fitted) ? span / cycles : fitted;
}

/** Follows the edges of one direction. `grain` is how coarsely they are timed. */
function follow(times: number[], grain: number): Omit<Timing, 'duty'> | undefined {
  if (times.length < 2) return undefined;
  const usual = usualLength(distances(times));
  const chains: Chain[] = [{ times: [times[0]], numbers: [0] }];
  let [cycles, span, faultless, squares, steps, faults] = [0, 0, 0, 0, 0, 0];
  const miss = (from: number, to: number, count: number): number =>
    Math.abs(times[to] - times[from] - count * usual);

  function nextInStep(from: number): [number, number] | undefined {
    for (let to = from + 1; to < Math.min(times.length, from + 32); to++) {
      const count = Math.max(1, Math.round((times[to] - times[from]) / usual - 0.01));
      if (count > MAX_MISSING + 1) break;
      const allowed = Math.max(grain, usual * (count === 1 ? TOLERANCE.next : TOLERANCE.later));
      const own = miss(from, to, count);
      if (own <= allowed && !(miss(from, to + 1, count) < own)) return [to, count];
    }
    return undefined;
  }

  for (let from = 0; from < times.length - 1;) {
    const isRegular = miss(from, from + 1, 1) <= grain;
    const chain = chains[chains.length - 1];
    const [to, count] = (isRegular ? [from + 1, 1] : nextInStep(from)) ?? [from + 1, 0];
    faults = count === 1 && to === from + 1 ? 0 : faults + 1;
    if (count === 0 || faults > MAX_FAULTS_IN_A_ROW) {
      chains.push({ times: [times[to]], numbers: [0] });
    } else {
      chain.times.push(times[to]);
      chain.numbers.push(chain.numbers[chain.numbers.length - 1] + count);
      cycles += count;
      span += times[to] - times[from];
      squares += Math.max(0, miss(from, to, count) - grain) ** 2;
      steps++;
      if (faults === 0) faultless += times[to] - times[from];
    }
    from = to;
  }
  const whole = times[times.length - 1] - times[0];
  const jitter = Math.sqrt(squares / steps) / usual;
  // A stray edge before the first cycle or after the last costs up to a period.
  const strays = cycles >= 5 ? usual : 0;
  if (span + strays < MIN_SHARE.inStep * whole || faultless < MIN_SHARE.faultless * whole) return undefined;
  // A few random edges may look regular, but seldom very regular.
  if (!(jitter <= Math.min(0.15, 0.01 * cycles)) || (steps < cycles && steps < 4)) return undefined;
  return { period: periodOf(chains, cycles, span), cycles, jitter };
}

/** Over whole cycles: from the first edge in one direction to the last. */
function dutyOf({ times, firstRises }: Edges, first: number, period: number): number {
  let [leading, total] = [0, 0];
  for (let i = first; i + 2 < times.length; i += 2) {
    // Missing pulses are no part of the usual cycle.
    if (times[i + 2] - times[i] > 1.5 * period + 1) continue;
    leading += times[i + 1] - times[i];
    total += times[i + 2] - times[i];
  }
  return (firstRises === (first === 0) ? leading : total - leading) / total;
}

function timeAsTheyAre(times: number[], edges: Edges, samples: number, grain: number): Timing | undefined {
  const both = [0, 1].map((first) => follow(everyOther(times, first), grain));
  const [a, b] = both;
  const first = !a || (b && (b.jitter < a.jitter || (b.jitter === a.jitter && b.cycles > a.cycles))) ? 1 : 0;
  const best = both[first];
  if (!best) return undefined;
  // Where the width is modulated, only one direction keeps time. A few edges prove nothing that way.
  const agree = a && b && Math.abs(a.period - b.period) <= Math.max(grain, 0.03 * best.period);
  if (!agree && times.length > 3 && best.cycles < 3) return undefined;
  const longestWait = Math.max(times[0], samples - times[times.length - 1]);
  if (longestWait > (best.cycles < 4 ? 1.05 : 2.5) * best.period && best.cycles < CONVINCING_CYCLES)
    return undefined;
  const areAlike = agree && a.jitter + b.jitter <= 3 * best.jitter + 1e-4;
  const period = areAlike ? (a.period * a.cycles + b.period * b.cycles) / (a.cycles + b.cycles) : best.period;
  return { ...best, period, duty: dutyOf(edges, first, period) };
}

/** The edges lie within `samples`, and their times are rounded to `grain` samples. */
export function timeEdges(edges: Edges, samples: number, grain: number): Timing | NoCycle {
  if (edges.times.length < 3) return edges.times.length === 0 ? NO_CYCLE.steady : NO_CYCLE.short;
  const tidy = withoutGlitches(edges.times);
  if (tidy.length < edges.times.length) {
    const timing = timeAsTheyAre(tidy, edges, samples, grain);
    if (timing && timing.cycles >= 3) return timing;
  }
  return timeAsTheyAre(edges.times, edges, samples, grain) ?? NO_CYCLE.irregular;
}
