// Where one file of a stream ends and the next begins.
import { endOfBlock, isEdgeBlock, type Block, type StreamInfo } from '../block/block';
import { successionOf } from '../block/continuity';
import { blockBytes } from '../block/cost';

/** Captures share a file once `after` small ones in a row have each come within `seconds` of the last. */
export const SHARING = { maxBytes: 2 ** 20, seconds: 1, after: 3 };

/** Whether `next` is a small capture that comes soon after `previous`. */
export function followsClosely(previous: StreamInfo, next: Block): boolean {
  const { stream } = next;
  return (
    successionOf(previous, stream) === 'capture' &&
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
