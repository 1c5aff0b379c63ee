// A stream whose board is gone sends nothing, so sessions tell the nodes of this process, past the wires.
import { RecentMap } from '../util/recent-map';
import type { StreamInfo } from './block';

const MAX_RUNS = 256;

interface Interruption {
  /** The samples of a stall may still come. */
  cause: 'stall' | 'outage';
  /** When the stream was no longer wanted, by `performance.now()`. */
  until: number;
}

const byRun = new RecentMap<Interruption | undefined>(MAX_RUNS);

const interruptionOf = (run: number): Interruption | undefined => byRun.entries.get(String(run));

/** Without a cause, the stream has samples again. */
export function noteInterruption(run: number, cause?: Interruption['cause']): void {
  byRun.set(String(run), cause && { cause, until: Infinity });
}

/** The stream is no longer wanted, so it loses nothing from now on. */
export function endInterruption(run: number): void {
  if (interruptionOf(run)?.until === Infinity)
    byRun.set(String(run), { cause: 'outage', until: performance.now() });
}

export const isStalled = ({ run }: StreamInfo): boolean => interruptionOf(run)?.cause === 'stall';

/** Of the `seconds` since the block `last` came, the samples that an interruption has kept away. */
export function samplesKeptAway(last: StreamInfo, seconds: number): number {
  const until = last.trigger ? undefined : interruptionOf(last.run)?.until;
  if (until === undefined) return 0;
  const unwantedSeconds = Math.max(0, performance.now() - until) / 1000;
  return Math.max(0, Math.round((seconds - unwantedSeconds) * last.sampleRate));
}
