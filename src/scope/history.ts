import {
  blockBytes,
  endOfBlock,
  isEdgeBlock,
  timeOfSample,
  type Block,
  type EdgeBlock,
} from '../block/block';
import { pinBit } from '../signal/pins';
import { continues } from '../block/by-stream';
import { JOIN_INTERVAL, joinSmallBlocks } from '../block/join';

const MAX_BYTES = { stream: 16 * 2 ** 20, inAll: 64 * 2 ** 20 };

/** Edges and descriptions lie on the heap, which is scarcer than the memory of Buffers, so they count more. */
const weightOf = (block: Block): number => 2048 + blockBytes(block) * (isEdgeBlock(block) ? 4 : 1);

/** The end of a list, with at most `count` edges after its first sample. */
function lastEdges({ payload, stream }: EdgeBlock, count: number): EdgeBlock {
  const firstSample = payload[payload.length - count - 1].sample;
  let initial = stream.initial ?? 0;
  for (const { pin, level, sample } of payload)
    if (sample <= firstSample) initial = level ? initial | pinBit(pin) : initial & ~pinBit(pin);
  const place = {
    firstSample,
    samples: endOfBlock(stream) - firstSample,
    timestamp: timeOfSample(stream, firstSample),
  };
  return {
    payload: payload.filter(({ sample }) => sample > firstSample),
    stream: { ...stream, ...place, lostBefore: 0, initial },
  };
}

/** A joined block has the marks of its first part, so a block with other marks begins a new row. */
function joinAlike(blocks: Block[]): Block[] {
  const rows: Block[][] = [];
  let previous: string | undefined;
  for (const block of blocks) {
    const { inputs, clipped, unsettled = 0, samples } = block.stream;
    const marks = JSON.stringify([inputs, clipped, unsettled >= samples]);
    const isPartlyUnsettled = unsettled > 0 && unsettled < samples;
    if (marks !== previous || isPartlyUnsettled) rows.push([]);
    rows[rows.length - 1].push(block);
    previous = marks;
  }
  return rows.flatMap((row) => {
    const { unsettled = 0, samples } = row[0].stream;
    const joined = joinSmallBlocks(row);
    if (unsettled < samples) return joined;
    return joined.map(
      (each) => ({ ...each, stream: { ...each.stream, unsettled: each.stream.samples } }) as Block,
    );
  });
}

/** One stream's recent blocks, within a limit of memory. */
export class History {
  blocks: Block[] = [];
  /** Whether memory, and not age, made the last block go. */
  isFull = false;
  /** Samples to keep, where memory allows. */
  wanted = 0;
  private bytes = 0;
  private maxBytes = MAX_BYTES.stream;
  private addedSinceJoin = 0;

  add(block: Block): void {
    const last = this.blocks.at(-1);
    if (last && !continues(last.stream, block.stream))
      [this.blocks, this.bytes, this.isFull] = [[], 0, false];
    this.blocks.push(block);
    this.bytes += weightOf(block);
    if (++this.addedSinceJoin === JOIN_INTERVAL) {
      this.addedSinceJoin = 0;
      this.blocks = joinAlike(this.blocks);
      this.bytes = this.blocks.reduce((sum, each) => sum + weightOf(each), 0);
    }
    this.trim();
  }

  /** This is one of so many streams that a node keeps. */
  shareMemory(streams: number): void {
    this.maxBytes = Math.min(MAX_BYTES.stream, MAX_BYTES.inAll / streams);
    this.trim();
  }

  private trim(): void {
    const { blocks } = this;
    const newest = blocks.at(-1)?.stream;
    if (!newest) return;
    // The newest block does not count, so that a sweep can lie across its start however long it is.
    const isStale = ({ stream }: Block): boolean => endOfBlock(stream) < newest.firstSample - this.wanted;
    while (blocks.length > 1 && (this.bytes > this.maxBytes || isStale(blocks[0]))) {
      this.isFull = !isStale(blocks[0]);
      this.bytes -= weightOf(blocks[0]);
      blocks.shift();
    }
    if (this.bytes <= this.maxBytes || !isEdgeBlock(blocks[0])) return;
    blocks[0] = lastEdges(blocks[0], Math.floor((blocks[0].payload.length * this.maxBytes) / this.bytes / 2));
    this.bytes = weightOf(blocks[0]);
    this.isFull = true;
  }
}
