// Chooses the stretch of history that a frame shows.
import { endOfBlock, type Block, type StreamInfo } from '../signal/block';
import { continues } from '../signal/sources';
import { clamp } from '../signal/units';
import type { Lock, Range, TriggerRequest } from './frame';
import { tracksOf, type Track } from './scope-track';
import { findLogicTrigger, findTrigger, type Found } from './scope-trigger';

export interface Sweep {
  /** The blocks of each stream that is shown. */
  parts: Block[][];
  /** The samples that they hold. */
  held: Range;
  from: number;
  to: number;
  /** The place of x = 0, which may lie between two samples. */
  zero: number;
  /** The sweep's length as it was asked for, in samples, and how much of it lies before x = 0. */
  length: number;
  before: number;
  lock?: Lock;
}

/** What a viewer's next sweep builds on. */
export interface Progress {
  settings: string;
  newest: StreamInfo;
  seenTo: number;
  found?: Found;
  /** A trigger that must be waited for counts from here. */
  watchedFrom?: number;
}

/** How far the trigger looks back beyond two sweeps. */
export const LOOK_BACK = { seconds: 0.3, maxSamples: 2 ** 21 };
/** A sample is worth turning the sweep to when it stands out by this share of the trace's height. */
const OUTLIER = 0.25;

const lastOf = (blocks: Block[]): StreamInfo => blocks[blocks.length - 1].stream;

export const newestOf = (parts: Block[][]): StreamInfo =>
  parts.map(lastOf).reduce((a, b) => (endOfBlock(b) > endOfBlock(a) ? b : a));

export function gapsIn(blocks: Block[]): Range[] {
  return blocks.flatMap(({ stream }, i): Range[] => {
    const start = i === 0 ? stream.firstSample - stream.lostBefore : endOfBlock(blocks[i - 1].stream);
    return start < stream.firstSample && !stream.trigger ? [[start, stream.firstSample]] : [];
  });
}

/** Split channels arrive one after another. One that has fallen far behind does not hold up the rest. */
function heldBy(parts: Block[][]): Range {
  const newest = newestOf(parts);
  const lag = newest.trigger ? 0 : Math.max(newest.samples, newest.sampleRate / 10);
  const current = parts.filter((blocks) => endOfBlock(lastOf(blocks)) >= endOfBlock(newest) - lag);
  return [
    Math.min(...current.map(([{ stream }]) => stream.firstSample)),
    Math.min(...current.map((blocks) => endOfBlock(lastOf(blocks)))),
  ];
}

/** A gap since `unseenFrom`, or a sample that lies well outside what the newest `length` samples cover. */
function findNotable(parts: Block[][], tracks: Track[], unseenFrom: number, end: number, length: number): number | undefined {
  let found = parts.flatMap(gapsIn).find(([, gapEnd]) => gapEnd >= unseenFrom)?.[1];
  for (const track of unseenFrom < end - length ? tracks : []) {
    if (found !== undefined) break;
    const [min, max] = track.range(end - length, end);
    const margin = OUTLIER * (max - min);
    if (min <= max) found = track.findOutside(unseenFrom, end - length, [min - margin, max + margin]);
  }
  return found;
}

/** `shown` is the viewer's last sweep, which stays while a trigger is waited for. */
export function chooseSweep(
  parts: Block[][],
  wanted: number,
  request: TriggerRequest,
  earlier: Progress | undefined,
  shown: Sweep | undefined,
): { sweep: Sweep; progress: Progress } {
  const newest = newestOf(parts);
  const held = heldBy(parts);
  const [oldest, end] = held;
  const progress: Progress = { settings: JSON.stringify([wanted, request]), newest, seenTo: end };
  if (newest.trigger) {
    const before = newest.trigger.index;
    return { progress, sweep: { parts, held, from: oldest, to: end, zero: oldest + before, length: end - oldest, before } };
  }
  const goesOn = earlier !== undefined && !earlier.newest.trigger && continues({ ...earlier.newest, samples: 0 }, newest);
  const isSame = earlier?.settings === progress.settings;
  const last = goesOn && isSame ? earlier : undefined;
  const { mode, position = 0 } = request;
  if (mode === 'single' && isSame && shown?.lock?.state === 'triggered') return { sweep: shown, progress };

  const length = Math.min(wanted, end - oldest);
  const before = Math.round(position * wanted);
  const after = wanted - before;
  const tracks = tracksOf(parts);
  const waits = mode === 'normal' || mode === 'single';
  const notable = goesOn && !waits ? findNotable(parts, tracks, earlier.seenTo, end, length) : undefined;
  const freeFrom = clamp(Math.floor((notable ?? end) - length / 2), oldest - parts[0][0].stream.lostBefore, end - length);
  const placed = (from: number, zero: number, lock: Lock): Sweep => ({ parts, held, from, to: from + length, zero, length: wanted, before, lock });
  if (mode === 'off') return { progress, sweep: placed(freeFrom, freeFrom + before, { state: 'free' }) };

  const latest = end - Math.max(1, after);
  const lookBack = Math.round(2 * wanted + Math.min(LOOK_BACK.seconds * newest.sampleRate, LOOK_BACK.maxSamples));
  progress.watchedFrom = last?.watchedFrom ?? (mode === 'single' ? end : oldest);
  const previousAt = last?.found?.at ?? -Infinity;
  const search = {
    request,
    from: Math.max(oldest, Math.min(latest, waits && last ? last.seenTo - after : latest) - lookBack),
    within: [Math.max(oldest + before, previousAt + 1, waits ? progress.watchedFrom : 0), latest] as Range,
    before,
    after,
    notable,
    previous: last?.found,
  };
  const found = tracks.length > 0 ? findTrigger(tracks, search) : findLogicTrigger(parts[0], search);
  const isAt = (at: number, { source, level }: Found): Sweep => {
    const from = Math.min(Math.ceil(at) - before, end - length);
    return placed(from, before === 0 ? from : at, { state: 'triggered', source, level });
  };
  // The next crossing that gives the same picture may be a little way off yet.
  const patience = found?.at === undefined ? lookBack : found.isAlike === false && notable === undefined ? 1.5 * wanted : 0;
  const stays = !waits && last?.found && latest - previousAt < patience && previousAt - before >= oldest;
  progress.found = stays ? last.found : found?.at === undefined ? found && { ...last?.found, ...found, at: last?.found?.at } : found;
  if (stays) return { progress, sweep: isAt(previousAt, last.found!) };
  if (found?.at !== undefined) return { progress, sweep: isAt(found.at, found) };
  const lock: Lock = { state: waits ? 'waiting' : 'free', source: found?.source, level: found?.level };
  const standing = waits && shown?.length === wanted && shown.before === before && !newestOf(shown.parts).trigger;
  return { progress, sweep: standing ? { ...shown, lock } : placed(freeFrom, freeFrom + before, lock) };
}
