// The part of an outage that a file has as its `lostAfter`, which the next must not count again, even after a deploy.
import { endOfBlock, timeOfSample, type StreamInfo } from '../block/block';
import { endedOutageSeconds, hasEndedOutage, isStalled } from '../block/interruptions';
import { clamp } from '../signal/units';
import { SystemClock } from '../util/host-clock';
import { RecentMap } from '../util/recent-map';

interface Counted {
  /** The run before the outage. */
  run: number;
  /** Not samples, since the next run may have another rate. */
  seconds: number;
  /** The part of them that the stream's next block will not report. */
  endedSeconds: number;
  /** Unix milliseconds of the count, less the clock's settings. */
  at: number;
  /** The index that the count reached, if the run was only stalled and may go on. */
  stalledUntil?: number;
}

/** Two estimates of when one loss began differ by less. */
const SAME_START_SECONDS = 0.1;

const systemClock = new SystemClock();
const bySeries = new RecentMap<Counted>(1024);

/** Of the samples that are missing after `last`. What a stall has delivered since is no part of them. */
function countedAfter(counted: Counted | undefined, last: StreamInfo): number {
  if (counted?.run !== last.run) return 0;
  const { stalledUntil, seconds } = counted;
  if (stalledUntil === undefined) return Math.round(seconds * last.sampleRate);
  return Math.max(0, stalledUntil - endOfBlock(last));
}

/** So many samples are missing after the block `last`. Returns those that no file has counted yet. */
export function countAfter(series: string, last: StreamInfo, samples: number): number {
  const uncounted = samples - countedAfter(bySeries.entries.get(series), last);
  if (uncounted <= 0) return 0;
  bySeries.set(series, {
    run: last.run,
    seconds: samples / last.sampleRate,
    endedSeconds: endedOutageSeconds(last),
    at: systemClock.now() - systemClock.setByMs,
    stalledUntil: isStalled(last) ? endOfBlock(last) + samples : undefined,
  });
  return uncounted;
}

/** How much of this block's `lostBefore` an earlier file has. */
export function takeCounted(series: string, stream: StreamInfo): number {
  const counted = bySeries.entries.get(series);
  if (!counted) return 0;
  const { run, firstSample, lostBefore, sampleRate } = stream;
  const firstLost = firstSample - lostBefore;
  // It was on its way through the flow, or waited in the ring.
  if (counted.run === run) return clamp((counted.stalledUntil ?? 0) - firstLost, 0, lostBefore);
  bySeries.entries.delete(series);
  if (hasEndedOutage(stream)) return Math.min(Math.round(counted.seconds * sampleRate), lostBefore);
  const reported = counted.seconds - counted.endedSeconds;
  const lostUntilCount = (counted.at + systemClock.setByMs - timeOfSample(stream, firstLost)) / 1000;
  // A loss that began later is the rest of what was counted, or another.
  const seconds = lostUntilCount < reported - SAME_START_SECONDS ? lostUntilCount : reported;
  return clamp(Math.round(seconds * sampleRate), 0, lostBefore);
}
