import { queuedBytes, type Block } from '../block/block';

/** About what the heap holds for a waiting message besides its samples. */
export const BLOCK_OVERHEAD_BYTES = 4096;

/** What a block that waits in memory counts for. */
export const costOf = (block: Block): number => queuedBytes(block) + BLOCK_OVERHEAD_BYTES;
