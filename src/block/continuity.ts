// How a block stands to the one before it.
import { endOfBlock, type StreamInfo, type Timing } from './block';
import { clockShift, isSameRun } from './identity';

/** Two blocks of one run agree on a sample's time this well, unless the clock was set between them. */
const CLOCK_TOLERANCE_MS = 100;
/** A block that comes again has the very time that it had. A flow may have rounded it. */
const SAME_TIME_MS = 1;

export type Succession =
  /** It begins where the last one ended. */
  | 'next'
  /** Samples are missing between the two. */
  | 'hole'
  /** It is a later capture. Captures may overlap, and the time between them is no loss. */
  | 'capture'
  /** It goes back over samples that have been. */
  | 'overlap'
  /** It belongs to another run or another stream. */
  | 'restart';

export const isOnSameClock = (a: StreamInfo, b: StreamInfo): boolean => clockShift(a, b) < SAME_TIME_MS;

/** `since` is where times are counted from, if that is before `previous`. */
export function clockWasSet(previous: StreamInfo, next: StreamInfo, since: Timing = previous): boolean {
  // A flow that makes blocks by copying one description says nothing about the clock.
  if (next.timestamp === previous.timestamp) return false;
  return Math.max(clockShift(previous, next), clockShift(since, next)) > CLOCK_TOLERANCE_MS;
}

/** Whether `next` says itself that it is the very next block. */
export const isDirectSequel = (previous: StreamInfo, next: StreamInfo): boolean =>
  isSameRun(previous, next) &&
  (previous.trigger
    ? next.trigger?.count === previous.trigger.count + 1 && next.firstSample >= previous.firstSample
    : next.firstSample === endOfBlock(previous) + next.lostBefore);

/** Runs of other processes have the same numbers. Where the indexes jump, the times tell which run it is. */
export function successionOf(previous: StreamInfo | undefined, next: StreamInfo): Succession {
  if (!previous || !isSameRun(previous, next)) return 'restart';
  if (next.trigger) return next.firstSample >= previous.firstSample ? 'capture' : 'restart';
  const missing = next.firstSample - endOfBlock(previous);
  if (missing === 0) return 'next';
  if (missing < 0) return isOnSameClock(previous, next) ? 'overlap' : 'restart';
  return missing === next.lostBefore || !clockWasSet(previous, next) ? 'hole' : 'restart';
}

/** The samples that are missing between two blocks. Undefined unless `next` goes on from `previous`. */
export function holeBetween(previous: StreamInfo | undefined, next: StreamInfo): number | undefined {
  const succession = successionOf(previous, next);
  return succession === 'next' || succession === 'hole'
    ? next.firstSample - endOfBlock(previous!)
    : undefined;
}

/** Whether `next` opens a run whose leading loss reaches back to `previous`, as after an outage. */
export const resumesAfter = (previous: StreamInfo, next: StreamInfo): boolean =>
  next.run !== previous.run &&
  next.lostBefore > 0 &&
  !next.trigger &&
  successionOf(previous, {
    ...next,
    run: previous.run,
    firstSample: endOfBlock(previous) + next.lostBefore,
    lostBefore: 0,
  }) === 'hole';

/** What is missing before a block, whether it says so or a node on the way has dropped blocks. */
export const lossBefore = (previous: StreamInfo | undefined, next: StreamInfo): number =>
  Math.max(next.lostBefore, holeBetween(previous, next) ?? 0);
