// Numbers the blocks that are packed, so that those which never arrive show up as loss.
import { randomUUID } from 'node:crypto';
import type { Block } from '../signal/block';
import { ByStream, MAX_SOURCES } from '../signal/sources';
import { RecentMap } from '../util/recent-map';
import { pack, unpack, type Envelope } from './packed-block';

const extent = ({ stream }: Block): number => stream.lostBefore + stream.samples;

export class BlockSender {
  private readonly next = new ByStream<Envelope>();

  pack(block: Block, topic: unknown): Buffer {
    const next = this.next.of(block.stream, topic, () => ({
      sender: randomUUID(),
      sequence: 0,
      before: 0,
    }));
    const packed = pack(block, {
      ...next,
      topic: typeof topic === 'string' && topic ? topic.slice(0, 1024) : undefined,
    });
    next.sequence++;
    next.before += extent(block);
    return packed;
  }
}

export class BlockReceiver {
  private readonly expected = new RecentMap<{ sequence: number; before: number }>(MAX_SOURCES);

  unpack(packed: unknown): { block: Block; topic?: string } {
    const { block, envelope } = unpack(packed);
    // What was sent before this receiver first heard the sender was not lost on the way to it.
    const expected = this.expected.get(envelope.sender, () => ({ ...envelope }));
    if (envelope.sequence < expected.sequence) {
      throw new Error(
        `Block ${envelope.sequence} came twice or out of order, and is refused; block ${expected.sequence} is next`,
      );
    }
    const missing = Math.max(0, envelope.before - expected.before);
    expected.sequence = envelope.sequence + 1;
    expected.before = envelope.before + extent(block);
    const { stream } = block;
    // Blocks missing from the end of an earlier run are no part of this one.
    if (missing > 0)
      stream.lostBefore = Math.min(
        stream.lostBefore + missing,
        Math.max(stream.firstSample, stream.lostBefore),
      );
    return { block, topic: envelope.topic };
  }
}
