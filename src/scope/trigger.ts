// The display trigger. It chooses among samples that have arrived already, so it costs the stream nothing.
import type { Block } from '../block/block';
import { forEachRun, recordedPins } from '../signal/gpio-runs';
import { pinBit } from '../signal/pins';
import type { Range, TriggerRequest } from './frame';
import { piecesOf, type Track } from './track';

export interface Search {
  request: TriggerRequest;
  /** Samples from here on may set the level and arm the trigger. */
  from: number;
  /** A trigger must lie in this stretch. */
  within: Range;
  /** The samples of a sweep before and after its trigger. */
  before: number;
  after: number;
  /** A spike or a gap, which the sweep includes if some trigger allows that. */
  notable?: number;
  previous?: Found;
}

export interface Found {
  source: string;
  level?: number;
  /** The trigger's place, if there was one. */
  at?: number;
  /** A few values of each trace around it. */
  outline?: number[][];
  /** Whether the sweep looks like the previous one. */
  isAlike?: boolean;
}

const CANDIDATES = 48;
const OUTLINE_POINTS = 40;
const LEVEL_POINTS = 400;
/** Shares of a trace's height. */
const HYSTERESIS = { chosen: 0.15, given: 0.03 };
const LEVEL_SLACK = 0.15;
/** Mean square differences of two sweeps, in heights of the trace. Noise gives about 0.02. */
const MISMATCH = { alike: 0.004, unknown: 0.008, stillGood: 0.01 };
const MAX_LOGIC_RUNS = 20000;

/** Places from 0 to 1 that fall into step with no period. */
const scattered = (count: number): number[] =>
  Array.from({ length: count }, (_, i) => ((i + 1) * 0.6180339887) % 1).sort((a, b) => a - b);

const [OUTLINE_PLACES, LEVEL_PLACES] = [OUTLINE_POINTS, LEVEL_POINTS].map(scattered);

/** The range of a trace without its spikes, unless there is little else, as in a train of narrow pulses. */
function bodyOf(track: Track, from: number, to: number): Range {
  const whole = track.range(from, to);
  const values = LEVEL_PLACES.map((place) => track.at(Math.floor(from + place * (to - from))))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const tail = Math.floor(values.length / 25);
  const body: Range = [values[tail], values[values.length - 1 - tail]];
  return body[1] - body[0] > 0.08 * (whole[1] - whole[0]) ? body : whole;
}

const outlineOf = (track: Track, at: number, { before, after }: Search): number[] =>
  OUTLINE_PLACES.map((place) => track.at(Math.floor(at - before + place * (before + after))));

function mismatch(a: number[], b: number[], height: number): number {
  let [sum, count] = [0, 0];
  for (let i = 0; i < a.length; i++) {
    const difference = (a[i] - b[i]) / height;
    if (!Number.isFinite(difference)) continue;
    sum += difference * difference;
    count++;
  }
  return count && sum / count;
}

function heightOf(outlines: number[][]): number {
  let [low, high] = [Infinity, -Infinity];
  for (const outline of outlines) {
    for (const value of outline) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return high - low;
}

function survey(track: Track, search: Search): { found: Found; places: number[]; disorder: number } {
  const { request, from, within, previous } = search;
  const [low, high] = bodyOf(track, from, within[1] + search.after);
  const [height, middle] = [high - low, (low + high) / 2];
  const kept = previous?.source === track.id ? previous.level : undefined;
  // A level that followed every change of the middle would shake the trace.
  const chosen = kept !== undefined && Math.abs(kept - middle) < LEVEL_SLACK * height ? kept : middle;
  const level = request.level ?? chosen;
  const found = { source: track.id, level: Number.isFinite(level) ? level : undefined };
  const isFlat = !(height > (request.level === undefined ? 3 * track.step : 0));
  if (isFlat) return { found, places: [], disorder: Infinity };
  const hysteresis = height * HYSTERESIS[request.level === undefined ? 'chosen' : 'given'];
  const threshold = { level, hysteresis, falling: request.slope === 'falling' };
  const upTo = (end: number): number[] =>
    track.lastCrossings(from, Math.floor(Math.min(end, within[1])) + 1, threshold, CANDIDATES);
  const latest = upTo(Infinity);
  const [newest, ...others] = latest.map((at) => outlineOf(track, at, search)).reverse();
  const least = Math.min(...others.map((other) => mismatch(newest, other, height)));
  const disorder = latest.length === 1 ? MISMATCH.unknown : least;
  const { notable = NaN, before, after } = search;
  const isUsable = (at: number): boolean => at >= within[0];
  const around = notable >= 0 ? upTo(notable + before).filter((at) => at > notable + 1 - after) : [];
  return { found, places: (around.some(isUsable) ? around : latest).filter(isUsable), disorder };
}

/** The first trace that repeats, or else the one that comes nearest to it. The last choice stays while it is good. */
function chooseSource(tracks: Track[], search: Search): ReturnType<typeof survey> {
  const named = tracks.find(({ id }) => id === search.request.source);
  if (named) return survey(named, search);
  const last = tracks.find(({ id }) => id === search.previous?.source);
  let best = last && survey(last, search);
  if (best && best.disorder < MISMATCH.stillGood) return best;
  for (const track of tracks.filter((each) => each !== last)) {
    const next = survey(track, search);
    if (!best || next.disorder < best.disorder) best = next;
    if (best.disorder < MISMATCH.alike) break;
  }
  return best!;
}

/**
 * Of the recent crossings, it takes the one whose sweep looks most like the previous sweep. So slower channels
 * stand still too, and so does a wave that crosses the level several times in a cycle.
 */
export function findTrigger(tracks: Track[], search: Search): Found {
  const { found, places } = chooseSource(tracks, search);
  if (places.length === 0) return found;
  const candidates = places.map((at) => ({
    at,
    outline: tracks.map((track) => outlineOf(track, at, search)),
  }));
  const model = search.previous?.outline;
  if (model?.length !== tracks.length) return { ...found, ...candidates.at(-1) };
  const heights = model.map((own, i) => heightOf([own, ...candidates.map(({ outline }) => outline[i])]));
  const distances = candidates.map(({ outline }) =>
    outline.reduce((sum, own, i) => sum + mismatch(own, model[i], heights[i]), 0),
  );
  const least = Math.min(...distances);
  const chosen = candidates[distances.lastIndexOf(least)];
  return { ...found, ...chosen, isAlike: least < MISMATCH.alike * tracks.length };
}

/** The last edge of the line that is asked for, or else of the line that changes least often. */
export function findLogicTrigger(blocks: Block[], { request, from, within }: Search): Found | undefined {
  const all = recordedPins(blocks[blocks.length - 1].stream);
  const pins = all.some((pin) => pin === request.source) ? all.filter((pin) => pin === request.source) : all;
  const lines = pins.map((pin) => ({ source: pin, bit: pinBit(pin), edges: 0, at: -Infinity }));
  let runs = 0;
  // Newest first, so that busy lines cost a bounded time and still give a recent edge.
  for (const piece of piecesOf(blocks, from, Math.floor(within[1]) + 1).reverse()) {
    const { firstSample } = piece.block.stream;
    let last: number | undefined;
    const earlier = piece.from === 0 ? piecesOf(blocks, firstSample - 1, firstSample).at(0) : undefined;
    if (earlier) forEachRun(earlier.block, earlier.from, earlier.to, (levels) => void (last = levels));
    forEachRun(piece.block, piece.from, piece.to, (levels, start) => {
      const changed = (levels ^ (last ?? levels)) & (request.slope === 'falling' ? ~levels : levels);
      last = levels;
      for (const line of lines) {
        if (!(changed & line.bit)) continue;
        line.edges++;
        line.at = Math.max(line.at, firstSample + start);
      }
      return ++runs < MAX_LOGIC_RUNS;
    });
    if (runs >= MAX_LOGIC_RUNS) break;
  }
  const slowest = lines
    .filter(({ edges }) => edges > 0)
    .sort((a, b) => a.edges - b.edges)
    .at(0);
  return slowest && { source: slowest.source, at: slowest.at >= within[0] ? slowest.at : undefined };
}
