// The part of an outage that a file has as its `lostAfter`, which the next must not count again, even after a deploy.
import { endOfBlock, timeOfSample, type StreamInfo } from '../block/block';
import { SystemClock } from '../util/host-clock';
import { RecentMap } from '../util/recent-map';

interface Counted {
  /** The run before the outage. */
  run: number;
  /** Not samples, since the next run may have another rate. */
  seconds: number;
  /** Unix milliseconds of the count, less the clock's settings. */
  at: number;
}

const systemClock = new SystemClock();
const bySeries = new RecentMap<Counted>(1024);

/** A loss that began after the count is another. */
function samplesCounted(counted: Counted | undefined, stream: StreamInfo, firstLost: number): number {
  const isSameLoss = counted && timeOfSample(stream, firstLost) < counted.at + systemClock.setByMs;
  return isSameLoss ? Math.round(counted.seconds * stream.sampleRate) : 0;
}

/** So many samples are missing after the block `last`. Returns those that no file has counted yet. */
export function countAfter(series: string, last: StreamInfo, samples: number): number {
  if (samples === 0) return 0;
  const earlier = samplesCounted(bySeries.entries.get(series), last, endOfBlock(last));
  const at = systemClock.now() - systemClock.setByMs;
  bySeries.set(series, { run: last.run, seconds: samples / last.sampleRate, at });
  return Math.max(0, samples - earlier);
}

/** How much of this block's `lostBefore` an earlier file has. */
export function takeCounted(series: string, stream: StreamInfo): number {
  const counted = bySeries.entries.get(series);
  // Blocks from before the outage may still be on their way through the flow.
  if (!counted || counted.run === stream.run) return 0;
  bySeries.entries.delete(series);
  return Math.min(stream.lostBefore, samplesCounted(counted, stream, stream.firstSample - stream.lostBefore));
}
