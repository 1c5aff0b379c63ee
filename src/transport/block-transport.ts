// Numbers the packets that blocks travel in, so that those which never arrive show up as loss.
import { randomUUID } from 'node:crypto';
import { SettingError } from '../settings/errors';
import { isEdgeBlock, type Block, type StreamInfo } from '../block/block';
import { ByStream } from '../block/by-stream';
import { withEndedOutage } from '../block/interruptions';
import { RecentMap } from '../util/recent-map';
import { blockBytes, costOf } from '../block/cost';
import { joinBlocks, joinsOn } from '../block/join';
import { cutBlock } from '../block/slice';
import { MAX_EDGES_PER_MESSAGE } from '../settings/limits';
import { MAX_HEADER_BYTES, MAX_PACKED_BYTES, pack, unpack } from './packed-block';
import { readBlock, type Envelope } from '../block/read-block';

/** Half of what Mosquitto 2.1 takes by default, and within the 1 MiB that is common elsewhere. */
const MAX_PACKET_BYTES = 1_000_000;
/** A sender whose place is forgotten loses its count of missing blocks, and a place costs little. */
const MAX_SENDERS = 4096;
/** All parts that wait in one receiver: room for the largest block. */
const MAX_WAITING_BYTES = MAX_PACKED_BYTES + 4 * 2 ** 20;

const extent = ({ stream }: Block): number => stream.lostBefore + stream.samples;

/** A part keeps its whole packet alive. */
const partCost = (part: Block): number => costOf(part) + MAX_HEADER_BYTES;

function isNextPart(parts: Block[], next: Block): boolean {
  const edges = isEdgeBlock(next) ? [...parts, next].reduce((sum, part) => sum + part.payload.length, 0) : 0;
  return joinsOn(parts[parts.length - 1], next) && edges <= MAX_EDGES_PER_MESSAGE;
}

/** Blocks missing from the end of an earlier run are no part of this one, unless it goes on after an outage. */
function withLoss(stream: StreamInfo, missing: number): StreamInfo {
  const { lostBefore, lostInexact, firstSample } = stream;
  const most = lostInexact ? Infinity : Math.max(firstSample, lostBefore);
  return { ...stream, lostBefore: Math.min(lostBefore + missing, most) };
}

interface Outgoing {
  next: Pick<Envelope, 'sender' | 'sequence' | 'before'>;
  skipped: number;
  last?: StreamInfo;
}

export class BlockSender {
  private readonly streams = new ByStream<Outgoing>();

  /** One packet, or several for a large block. */
  pack(given: Block, topic: unknown): Buffer[] {
    if (blockBytes(given) > MAX_PACKED_BYTES)
      throw new SettingError('payload', given.payload, `at most ${MAX_PACKED_BYTES} bytes`);
    const { outgoing, block } = this.admit(given, topic);
    const { next, skipped } = outgoing;
    const whole = { ...block, stream: withLoss(block.stream, skipped) } as Block;
    outgoing.skipped = 0;
    const parts = cutBlock(whole, MAX_PACKET_BYTES - MAX_HEADER_BYTES);
    return parts.map((part, index) => {
      const packed = pack(part, {
        ...next,
        topic: typeof topic === 'string' && topic ? topic.slice(0, 1024) : undefined,
        part: parts.length > 1 ? { index, of: parts.length, trigger: block.stream.trigger } : undefined,
      });
      next.sequence++;
      next.before += extent(part);
      return packed;
    });
  }

  /** Leaves a block out. The stream's next one has it in `lostBefore`. */
  skip(given: Block, topic: unknown): void {
    const { outgoing, block } = this.admit(given, topic);
    outgoing.skipped += extent(block);
  }

  /** A receiver elsewhere learns of an outage only from blocks. */
  private admit(block: Block, topic: unknown): { outgoing: Outgoing; block: Block } {
    const outgoing = this.streams.admit(block, topic, () => ({
      next: { sender: randomUUID(), sequence: 0, before: 0 },
      skipped: 0,
    }));
    const { last } = outgoing;
    outgoing.last = block.stream;
    return { outgoing, block: withEndedOutage(last, block) };
  }
}

/** What a receiver expects next of one sender. */
type Incoming = Pick<Envelope, 'sequence' | 'before'>;

/** Consecutive parts of one block, and the envelope of the first of them. */
interface Waiting {
  parts: Block[];
  envelope: Envelope;
  bytes: number;
}

export class BlockReceiver {
  private readonly senders = new RecentMap<Incoming>(MAX_SENDERS, (sender) => this.release(sender));
  private readonly waiting = new Map<Incoming, Waiting>();
  private waitingBytes = 0;

  /** The blocks that this packet completes: none while the rest of a large one is still to come. */
  unpack(packed: unknown): { blocks: Block[]; topic?: string } {
    const { block, envelope } = unpack(packed);
    const { sequence, before, part, topic } = envelope;
    // What was sent before this receiver first heard the sender was not lost on the way to it.
    const sender = this.senders.get(envelope.sender, () => ({ sequence, before }));
    if (sequence < sender.sequence) {
      throw new Error(
        `Block ${sequence} came twice or out of order, and is refused; block ${sender.sequence} is next`,
      );
    }
    const held = this.waiting.get(sender);
    const joins =
      held?.envelope.part &&
      sequence === sender.sequence &&
      part?.index === held.envelope.part.index + held.parts.length &&
      isNextPart(held.parts, block);
    sender.sequence = sequence + 1;
    const blocks = joins ? [] : this.finish(sender);
    if (!part) return { blocks: [...blocks, this.account(sender, block, before)], topic };
    this.hold(sender, block, envelope);
    if (part.index === part.of - 1) blocks.push(...this.finish(sender));
    return { blocks, topic };
  }

  private hold(sender: Incoming, part: Block, envelope: Envelope): void {
    const held = this.waiting.get(sender) ?? { parts: [], envelope, bytes: 0 };
    this.waiting.set(sender, held);
    held.parts.push(part);
    held.bytes += partCost(part);
    this.waitingBytes += partCost(part);
    // The longest waiting go first. They count as missing when their sender's next block comes.
    for (const other of this.waiting.keys()) {
      if (this.waitingBytes <= MAX_WAITING_BYTES) break;
      this.release(other);
    }
  }

  private release(sender: Incoming): Waiting | undefined {
    const held = this.waiting.get(sender);
    this.waiting.delete(sender);
    this.waitingBytes -= held?.bytes ?? 0;
    return held;
  }

  /** Some parts of a continuous block are a shorter block. A capture is whole or lost. */
  private finish(sender: Incoming): Block[] {
    const held = this.release(sender);
    if (!held) return [];
    const { part, before } = held.envelope;
    if (part?.trigger && held.parts.length < part.of) return [];
    const { payload, stream } = joinBlocks(held.parts);
    const whole = readBlock({ payload, stream: { ...stream, trigger: part?.trigger } });
    return [this.account(sender, whole, before)];
  }

  private account(sender: Incoming, block: Block, before: number): Block {
    const missing = Math.max(0, before - sender.before);
    sender.before = before + extent(block);
    return missing > 0 ? ({ ...block, stream: withLoss(block.stream, missing) } as Block) : block;
  }
}
