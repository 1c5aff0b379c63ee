// What blocks count for in memory, wherever they wait.
import type { Block } from './block';

/** About what the heap holds for a waiting message besides its samples. */
export const BLOCK_OVERHEAD_BYTES = 4096;
const EDGE_BYTES = 64;

type Payload = Pick<Block, 'payload'>;

/** About what a block's samples or edges keep in memory. */
export const blockBytes = ({ payload }: Payload): number =>
  payload.length * (Array.isArray(payload) ? EDGE_BYTES : 1);

/** The part that lies on the heap. Edges count double, for that is scarcer than the memory of Buffers. */
export const heapCostOf = (block: Payload): number =>
  BLOCK_OVERHEAD_BYTES + (Array.isArray(block.payload) ? 2 * blockBytes(block) : 0);

export const costOf = (block: Payload): number =>
  heapCostOf(block) + (Array.isArray(block.payload) ? 0 : blockBytes(block));
