// A stream whose board is gone sends nothing, so sessions tell the nodes of this process, past the wires.
import { RecentMap } from '../util/recent-map';
import { endOfBlock, timeOfSample, type StreamInfo } from './block';

const MAX_RUNS = 256;
/** A filter's last block ends a little before that of its stream. */
const SAME_END_MS = 2000;

export interface Interruption {
  /** Whether the samples may still come. */
  isStall: boolean;
  /** The stream was stopped in it. */
  hasEnded?: true;
  /** Unix milliseconds of the run's last sample. It tells the run from another process's of the same number. */
  reached: number;
  /** The time without samples so far. */
  seconds(): number;
}

const byRun = new RecentMap<Interruption | undefined>(MAX_RUNS);

function interruptionOf(last: StreamInfo): Interruption | undefined {
  const interruption = byRun.entries.get(String(last.run));
  const isOwn =
    interruption && Math.abs(timeOfSample(last, endOfBlock(last)) - interruption.reached) < SAME_END_MS;
  return isOwn ? interruption : undefined;
}

/** Without one, the stream has samples again. */
export function noteInterruption(run: number, interruption?: Interruption): void {
  byRun.set(String(run), interruption);
}

/** The stream is no longer wanted, so it loses nothing from now on. */
export function endInterruption(run: number): void {
  const interruption = byRun.entries.get(String(run));
  const seconds = interruption?.seconds() ?? 0;
  if (interruption)
    noteInterruption(run, { ...interruption, isStall: false, hasEnded: true, seconds: () => seconds });
}

export function isInterrupted(last: StreamInfo): boolean {
  const interruption = interruptionOf(last);
  return interruption !== undefined && !interruption.hasEnded;
}

export const isStalled = (last: StreamInfo): boolean => interruptionOf(last)?.isStall ?? false;

/** The samples after the block `last` that an interruption has kept away so far. */
export const samplesKeptAway = (last: StreamInfo): number =>
  Math.round((interruptionOf(last)?.seconds() ?? 0) * last.sampleRate);

/** `next` with the outage in which the run of `last` was stopped, as far as its samples have not come after all. */
export function withEndedOutage(last: StreamInfo | undefined, next: StreamInfo): StreamInfo {
  if (!last || last.run === next.run || next.trigger) return next;
  const pauseMs =
    timeOfSample(next, next.firstSample - next.lostBefore) - timeOfSample(last, endOfBlock(last));
  const lost = Math.round(Math.min(interruptionOf(last)?.seconds() ?? 0, pauseMs / 1000) * next.sampleRate);
  return lost > 0 ? { ...next, lostBefore: next.lostBefore + lost, lostInexact: true } : next;
}

/** Whether a node on the way has done that: the loss reaches back beyond the run's beginning. */
export const hasEndedOutage = ({ lostBefore, firstSample }: StreamInfo): boolean => lostBefore > firstSample;
