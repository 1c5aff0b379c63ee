import { gapEvent } from '../../src/session/ownership/events';
import { isStop, type Queued, type QueuedBlock } from './outbox';

/** Once a channel of a split block has gone, the others follow, so that a gap is the same for all. */
const mustBeFinished = ({ next, parts }: QueuedBlock): boolean =>
  next > 0 && parts.at(next).edge === undefined;

/** The queue of runs that have ended, with events in place of their blocks, and totals to match. */
export function withBlocksLost(
  queue: Queued[],
  onLoss: (unsent: { lost: number; captures: number }) => void,
): Queued[] {
  const kept: Queued[] = [];
  let unsent = { samples: 0, lost: 0, captures: 0 };
  let row: QueuedBlock[] = [];

  /** Blocks with no event between them have no gap between them. */
  function loseRow(): void {
    if (row.length === 0) return;
    const [{ stream, next, parts }] = row;
    const sent = next > 0 ? parts.at(next).edge!.sample - stream.firstSample : 0;
    const samples = row.reduce((sum, block) => sum + block.stream.samples, -sent);
    const loss: Queued = stream.trigger
      ? { event: 'dropped', run: stream.run, captures: row.length }
      : gapEvent(stream.run, { hardware: 0, flow: samples, inexact: false }, stream.firstSample + sent);
    unsent.samples += samples;
    if (stream.trigger) unsent.captures += row.length;
    else unsent.lost += samples;
    kept.push(loss);
    row = [];
  }

  for (const item of queue) {
    if ('event' in item) loseRow();
    if (isStop(item) && 'dropped' in item) {
      kept.push({
        ...item,
        delivered: item.delivered - unsent.samples,
        lost: item.lost + unsent.lost,
        captures: item.captures - unsent.captures,
        dropped: item.dropped + unsent.captures,
      });
      if (unsent.samples > 0) onLoss(unsent);
      unsent = { samples: 0, lost: 0, captures: 0 };
    } else if ('event' in item || mustBeFinished(item)) kept.push(item);
    else row.push(item);
  }
  return kept;
}
