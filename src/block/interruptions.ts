// A stream whose board is gone sends nothing, so sessions tell the nodes of this process, past the wires.
import { RecentMap } from '../util/recent-map';
import { timeAtEnd, timeOfSample, type Block, type StreamInfo } from './block';

const MAX_RUNS = 256;
/** A filter's last block ends a little before that of its stream. */
const SAME_END_MS = 2000;

export interface Interruption {
  /** Whether the samples may still come. */
  isStall: boolean;
  /** Unix milliseconds of the run's last sample. It tells the run from another process's of the same number. */
  reached: number;
  /** The time without samples so far. */
  seconds(): number;
}

/** What has followed a run's last sample. */
interface Aftermath {
  reached: number;
  /** Of interruptions that the stream was stopped in. No block reports those. */
  endedSeconds: number;
  open?: Interruption;
}

const byRun = new RecentMap<Aftermath>(MAX_RUNS);

const totalOf = (after?: Aftermath): number => (after?.endedSeconds ?? 0) + (after?.open?.seconds() ?? 0);

function aftermathOf(last: StreamInfo): Aftermath | undefined {
  const after = byRun.entries.get(String(last.run));
  return after && Math.abs(timeAtEnd(last) - after.reached) < SAME_END_MS ? after : undefined;
}

/** Without one, the stream has samples again. */
export function noteInterruption(run: number, open?: Interruption): void {
  const before = byRun.entries.get(String(run));
  const earlier = before?.endedSeconds ? before : { reached: open?.reached ?? NaN, endedSeconds: 0 };
  byRun.set(String(run), { ...earlier, open });
}

/** The stream is no longer wanted, so it loses nothing from now on. */
export function endInterruption(run: number): void {
  const after = byRun.entries.get(String(run));
  if (after) byRun.set(String(run), { reached: after.reached, endedSeconds: totalOf(after) });
}

export const isInterrupted = (last: StreamInfo): boolean => aftermathOf(last)?.open !== undefined;

export const isStalled = (last: StreamInfo): boolean => aftermathOf(last)?.open?.isStall ?? false;

/** The samples after the block `last` that interruptions have kept away so far. */
export const samplesKeptAway = (last: StreamInfo): number =>
  Math.round(totalOf(aftermathOf(last)) * last.sampleRate);

/** The part of that time which the stream's next block will not report. */
export const endedOutageSeconds = (last: StreamInfo): number => aftermathOf(last)?.endedSeconds ?? 0;

/** Whether a node on the way has added that part: the loss reaches back beyond the run's beginning. */
export const hasEndedOutage = ({ lostBefore, firstSample }: StreamInfo): boolean => lostBefore > firstSample;

/** `block` with that part, as far as its samples have not come after all. */
export function withEndedOutage(last: StreamInfo | undefined, block: Block): Block {
  const next = block.stream;
  if (!last || last.run === next.run || next.trigger || hasEndedOutage(next)) return block;
  const pauseMs = timeOfSample(next, next.firstSample - next.lostBefore) - timeAtEnd(last);
  const lost = Math.round(Math.min(endedOutageSeconds(last), pauseMs / 1000) * next.sampleRate);
  return lost > 0
    ? ({ ...block, stream: { ...next, lostBefore: next.lostBefore + lost, lostInexact: true } } as Block)
    : block;
}
