// Where one file of a stream ends and the next begins.
import { isScaledAlike } from '../files/sensors';
import { blockBytes, endOfBlock, isEdgeBlock, type Block, type StreamInfo } from '../block/block';
import type { SidecarHead } from '../files/sidecar/sidecar';

/** A block's time may differ this much from what its file's start and rate give. More, and the clock was set. */
const CLOCK_TOLERANCE_MS = 100;
/** Captures share a file once `after` small ones in a row have each come within `seconds` of the last. */
export const SHARING = { maxBytes: 2 ** 20, seconds: 1, after: 3 };

/** Whether the samples of both can be described by one sidecar. */
export function isAlike(previous: StreamInfo, next: StreamInfo): boolean {
  return (
    next.run === previous.run &&
    next.sampleRate === previous.sampleRate &&
    next.format === previous.format &&
    next.revision === previous.revision &&
    next.simulated === previous.simulated &&
    isScaledAlike(previous, next) &&
    String(next.clipLevels) === String(previous.clipLevels) &&
    !next.clipped === !previous.clipped
  );
}

export function clockWasSet(head: SidecarHead, previous: StreamInfo, next: StreamInfo): boolean {
  // A flow that makes blocks by copying one description says nothing about the clock.
  if (next.timestamp === previous.timestamp) return false;
  const expected = head.timestamp + (1000 * (next.firstSample - head.firstSample)) / head.sampleRate;
  return Math.abs(next.timestamp - expected) > CLOCK_TOLERANCE_MS;
}

/** Whether `next` is a small capture that comes soon after `previous`. */
export function followsClosely(previous: StreamInfo, next: Block): boolean {
  const { stream } = next;
  return (
    stream.trigger !== undefined &&
    stream.run === previous.run &&
    stream.firstSample >= previous.firstSample &&
    stream.firstSample - endOfBlock(previous) < SHARING.seconds * stream.sampleRate &&
    blockBytes(next) <= SHARING.maxBytes
  );
}

/**
 * The index at which a file that is due to end at `due` does end. One list of edges can span days, and the
 * files that would hold none of its edges are not made: their time goes to this one.
 */
export function endAfterQuiet(block: Block, due: number, fileSamples: number): number {
  if (!isEdgeBlock(block) || due >= endOfBlock(block.stream)) return due;
  const quietUntil = block.payload.find(({ sample }) => sample >= due)?.sample ?? endOfBlock(block.stream);
  return due + Math.floor((quietUntil - due) / fileSamples) * fileSamples;
}
