import { endOfBlock, isEdgeBlock, type Block, type StreamInfo } from '../block/block';
import { holeBetween, resumesAfter } from '../block/continuity';
import { costOf } from '../block/cost';
import { joinSmallBlocks } from '../block/join';
import { renumber, sliceBlock } from '../block/slice';

const MAX_BYTES = { stream: 16 * 2 ** 20, inAll: 64 * 2 ** 20 };
/** Joining is worth its time once this many more blocks have gathered. */
const JOIN_INTERVAL = 128;

/** One stream's recent blocks, within a limit of memory. */
export class ScopeHistory {
  blocks: Block[] = [];
  /** Whether memory, and not age, made the last block go. */
  isFull = false;
  /** Samples to keep, where memory allows. */
  wanted = 0;
  private bytes = 0;
  private maxBytes = MAX_BYTES.stream;
  private addedSinceJoin = 0;

  add(block: Block): void {
    this.bridgeOutage(block.stream);
    if (holeBetween(this.blocks.at(-1)?.stream, block.stream) === undefined)
      [this.blocks, this.bytes, this.isFull] = [[], 0, false];
    this.blocks.push(block);
    this.bytes += costOf(block);
    if (++this.addedSinceJoin === JOIN_INTERVAL) {
      this.addedSinceJoin = 0;
      this.blocks = joinSmallBlocks(this.blocks);
      this.bytes = this.blocks.reduce((sum, each) => sum + costOf(each), 0);
    }
    this.trim();
  }

  /** This is one of so many streams that a node keeps. */
  shareMemory(streams: number): void {
    this.maxBytes = Math.min(MAX_BYTES.stream, MAX_BYTES.inAll / streams);
    this.trim();
  }

  /** What came before an outage is counted as part of the run after it, so that the hole shows between them. */
  private bridgeOutage(next: StreamInfo): void {
    const last = this.blocks.at(-1)?.stream;
    if (!last || !resumesAfter(last, next)) return;
    const shift = next.firstSample - next.lostBefore - endOfBlock(last);
    this.blocks = this.blocks.map((block) =>
      renumber({ ...block, stream: { ...block.stream, run: next.run } } as Block, shift),
    );
  }

  private trim(): void {
    const { blocks } = this;
    const newest = blocks.at(-1)?.stream;
    if (!newest) return;
    // The newest block does not count, so that a sweep can lie across its start however long it is.
    const isStale = ({ stream }: Block): boolean => endOfBlock(stream) < newest.firstSample - this.wanted;
    while (blocks.length > 1 && (this.bytes > this.maxBytes || isStale(blocks[0]))) {
      this.isFull = !isStale(blocks[0]);
      this.bytes -= costOf(blocks[0]);
      blocks.shift();
    }
    const [only] = blocks;
    if (this.bytes <= this.maxBytes || !isEdgeBlock(only)) return;
    const { payload, stream } = only;
    const edgesKept = Math.floor((payload.length * this.maxBytes) / this.bytes / 2);
    const from = payload[payload.length - edgesKept - 1].sample + 1 - stream.firstSample;
    blocks[0] = sliceBlock(only, Math.min(from, stream.samples - 1), stream.samples);
    this.bytes = costOf(blocks[0]);
    this.isFull = true;
  }
}
