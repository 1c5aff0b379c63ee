// Chooses the stretch of history that a frame shows.
import { endOfBlock, type Block, type StreamInfo } from '../block/block';
import { isSameRun } from '../block/identity';
import { clamp } from '../signal/units';
import type { Lock, Range, TriggerRequest } from './frame';
import { tracksOf, type Track } from './track';
import { findLogicTrigger, findTrigger, type Found, type Search } from './trigger';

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
  /** What each trace has covered since the frame before. */
  ranges?: Range[];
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

/** The first sample of `unseen` that lies well outside the `usual` range of its trace. */
function findOutlier(tracks: Track[], unseen: Range, usual: Range[]): number | undefined {
  let found: number | undefined;
  tracks.forEach((track, i) => {
    const [min, max] = usual[i];
    const margin = OUTLIER * (max - min);
    if (min <= max) found ??= track.findOutside(...unseen, [min - margin, max + margin]);
  });
  return found;
}

function captureSweep(parts: Block[][], held: Range, before: number): Sweep {
  const [from, to] = held;
  return { parts, held, from, to, zero: from + before, length: to - from, before };
}

/** The choice of one sweep of a continuous stream. */
class Choice {
  private readonly tracks: Track[];
  private readonly before: number;
  /** The sweep's length, as far as the history reaches. */
  private readonly length: number;
  private readonly lookBack: number;
  private readonly waits: boolean;

  constructor(
    private readonly parts: Block[][],
    private readonly held: Range,
    private readonly wanted: number,
    private readonly request: TriggerRequest,
    private readonly progress: Progress,
  ) {
    const { seconds, maxSamples } = LOOK_BACK;
    this.tracks = tracksOf(parts);
    this.before = Math.round((request.position ?? 0) * wanted);
    this.length = Math.min(wanted, held[1] - held[0]);
    this.lookBack = Math.round(2 * wanted + Math.min(seconds * progress.newest.sampleRate, maxSamples));
    this.waits = request.mode === 'normal' || request.mode === 'single';
  }

  /** `last` is the progress of the same stream with the same settings. */
  sweep(last: Progress | undefined, shown: Sweep | undefined): Sweep {
    const { request, waits, progress, before, wanted } = this;
    const notable = waits ? undefined : this.findNotable(last);
    if (request.mode === 'off') return this.free(notable, { state: 'free' });
    const search = this.search(last, notable);
    const found =
      this.tracks.length > 0 ? findTrigger(this.tracks, search) : findLogicTrigger(this.parts[0], search);
    const { previous } = search;
    // The next crossing that gives the same picture may be a little way off yet.
    const isUnlike = found?.isAlike === false && notable === undefined;
    const patience = found?.at === undefined ? this.lookBack : isUnlike ? 1.5 * wanted : 0;
    const canStay = !waits && previous?.at !== undefined && previous.at - before >= this.held[0];
    const chosen = canStay && search.within[1] - previous.at! < patience ? previous : found;
    progress.found =
      chosen?.at === undefined ? chosen && { ...previous, ...chosen, at: previous?.at } : chosen;
    if (chosen?.at !== undefined) return this.triggered(chosen.at, chosen);
    const lock: Lock = { state: waits ? 'waiting' : 'free', source: found?.source, level: found?.level };
    const fits = shown?.lock !== undefined && shown.length === wanted && shown.before === before;
    return waits && fits ? { ...shown, lock } : this.free(notable, lock);
  }

  /** A gap or a spike that has gone by since the last frame. */
  private findNotable(last: Progress | undefined): number | undefined {
    const { tracks, progress } = this;
    const end = this.held[1];
    const newestFrom = end - this.length;
    const unseenFrom = last?.seenTo ?? end - this.lookBack;
    // Under a trigger, what a slow trace did before the last frame is no news.
    if (this.request.mode !== 'off')
      progress.ranges = tracks.map((track) => track.range(Math.min(unseenFrom, newestFrom), end));
    if (!last) return undefined;
    const gap = this.parts.flatMap(gapsIn).find(([, gapEnd]) => gapEnd >= unseenFrom);
    if (gap) return gap[1];
    const showsAllUnseen = unseenFrom >= newestFrom;
    if (showsAllUnseen) return undefined;
    const usual = tracks.map((track, i): Range => {
      const [min, max] = track.range(newestFrom, end);
      const [lastMin, lastMax] = last.ranges?.[i] ?? [min, max];
      return [Math.min(min, lastMin), Math.max(max, lastMax)];
    });
    const isUsual = progress.ranges?.every(
      ([min, max], i) =>
        Math.max(usual[i][0] - min, max - usual[i][1]) <= OUTLIER * (usual[i][1] - usual[i][0]),
    );
    return isUsual ? undefined : findOutlier(tracks, [unseenFrom, newestFrom], usual);
  }

  private search(last: Progress | undefined, notable: number | undefined): Search {
    const { request, waits, progress, before } = this;
    const [oldest, end] = this.held;
    const after = this.wanted - before;
    const latest = end - Math.max(1, after);
    progress.watchedFrom = last?.watchedFrom ?? (request.mode === 'single' ? end : oldest);
    // Triggers that the last frame passed over would show the past.
    const unsearched = last ? last.seenTo - Math.max(1, after) - 1 : oldest;
    // One that is waited for is not missed, however long ago that frame was.
    const from = Math.max(oldest, (waits && last ? unsearched : latest) - this.lookBack);
    return {
      request,
      from,
      within: [
        Math.max(oldest + before, unsearched, (last?.found?.at ?? -1) + 1, progress.watchedFrom),
        latest,
      ],
      before,
      after,
      notable,
      previous: last?.found,
    };
  }

  private placed(from: number, zero: number, lock: Lock): Sweep {
    const { parts, held, before } = this;
    return { parts, held, from, to: from + this.length, zero, length: this.wanted, before, lock };
  }

  private triggered(at: number, { source, level }: Found): Sweep {
    const from = Math.min(Math.ceil(at) - this.before, this.held[1] - this.length);
    return this.placed(from, this.before === 0 ? from : at, { state: 'triggered', source, level });
  }

  /** The newest samples, unless there is something notable to turn to. */
  private free(notable: number | undefined, lock: Lock): Sweep {
    const [oldest, end] = this.held;
    const earliest = oldest - this.parts[0][0].stream.lostBefore;
    const from = clamp(Math.floor((notable ?? end) - this.length / 2), earliest, end - this.length);
    return this.placed(from, from + this.before, lock);
  }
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
  const progress: Progress = { settings: JSON.stringify([wanted, request]), newest, seenTo: held[1] };
  if (newest.trigger) return { progress, sweep: captureSweep(parts, held, newest.trigger.index) };
  const isSame = earlier?.settings === progress.settings;
  if (request.mode === 'single' && isSame && shown?.lock?.state === 'triggered')
    return { progress, sweep: shown };
  // Of split channels, any one may be the newest.
  const hasMovedOn = ({ newest: before }: Progress): boolean =>
    parts.some((blocks) => isSameRun(before, lastOf(blocks))) && newest.firstSample >= before.firstSample;
  // The hole that a run opens with is news, as any other gap is.
  const opensWithHole = parts.flatMap(gapsIn).some(([start]) => start <= 0);
  const afterOutage = opensWithHole ? { ...progress, seenTo: 0 } : undefined;
  const last = isSame ? (hasMovedOn(earlier) ? earlier : afterOutage) : undefined;
  return {
    progress,
    sweep: new Choice(parts, held, wanted, request, progress).sweep(last, shown),
  };
}
