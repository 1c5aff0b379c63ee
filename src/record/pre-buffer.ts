// The blocks that wait in memory in case a `start` asks for them.
import { getHeapStatistics } from 'node:v8';
import { isEdgeBlock, secondsOf, type Block } from '../block/block';
import { costOf, heapCostOf } from '../block/cost';

/** Descriptions and edges lie on the heap, which can be far smaller than the memory for samples. */
const HEAP_SHARE = 1 / 4;
/** A payload that is cut from a Buffer with more to spare than this is copied. */
const MAX_SPARE_BYTES = 1024;

export interface TimedBlock {
  block: Block;
  /** On its stream's clock. */
  start: number;
}

export const endTimeOf = ({ block, start }: TimedBlock): number => start + secondsOf(block.stream);

function withOwnBytes(block: Block): Block {
  if (isEdgeBlock(block) || block.payload.buffer.byteLength - block.payload.length <= MAX_SPARE_BYTES)
    return block;
  return { ...block, payload: Buffer.from(new Uint8Array(block.payload).buffer) };
}

/** Of one stream, oldest first. */
export class PreBuffer {
  /** What lay before this time was given up for lack of memory. */
  cutAt = -Infinity;
  bytes = 0;
  heapBytes = 0;
  private readonly blocks: TimedBlock[] = [];

  add({ block, start }: TimedBlock): void {
    this.blocks.push({ block: withOwnBytes(block), start });
    this.bytes += costOf(block);
    this.heapBytes += heapCostOf(block);
  }

  forgetBefore(time: number): void {
    while (this.blocks.length > 0 && endTimeOf(this.blocks[0]) <= time) this.shift();
  }

  giveUpOldest(): void {
    this.cutAt = endTimeOf(this.shift());
  }

  takeAll(): TimedBlock[] {
    [this.bytes, this.heapBytes, this.cutAt] = [0, 0, -Infinity];
    return this.blocks.splice(0);
  }

  private shift(): TimedBlock {
    const oldest = this.blocks.shift()!;
    this.bytes -= costOf(oldest.block);
    this.heapBytes -= heapCostOf(oldest.block);
    return oldest;
  }
}

const MAX_HEAP_BYTES = HEAP_SHARE * getHeapStatistics().heap_size_limit;

/** The largest gives way first, so that a slow stream keeps all its time. Returns whether any had to. */
export function fitBuffers(buffers: PreBuffer[], maxBytes: number): boolean {
  let shortened = false;
  for (const [measure, limit] of [
    ['bytes', Math.max(0, maxBytes)],
    ['heapBytes', MAX_HEAP_BYTES],
  ] as const) {
    while (buffers.reduce((sum, buffer) => sum + buffer[measure], 0) > limit) {
      buffers.reduce((a, b) => (b[measure] > a[measure] ? b : a)).giveUpOldest();
      shortened = true;
    }
  }
  return shortened;
}
