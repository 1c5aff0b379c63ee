import { DMA_BURST_BYTES } from '../../../board/registers';
import { clamp, roundDown } from '../../../signal/units';

/** The worker has one slot's time to answer a full buffer, and a sample waits up to that long. */
const SLOT_MS = { min: 10, max: 50 };
const BLOCK_SIZED_MS = { min: 5, max: 55 };

/**
 * A slot of exactly one block, where that is sensible, lets each block leave the moment it is complete.
 * Otherwise a slot adds at most half a block's wait. Without `blockBytes` it is as short as is safe.
 */
export function slotBytes(bytesPerSecond: number, maxBytes: number, blockBytes = 0): number {
  const blockMs = (1000 * blockBytes) / bytesPerSecond;
  const sensible = blockMs >= BLOCK_SIZED_MS.min && blockMs <= BLOCK_SIZED_MS.max;
  if (sensible && blockBytes % DMA_BURST_BYTES === 0 && blockBytes <= maxBytes) return blockBytes;
  const milliseconds = clamp(blockMs / 2, SLOT_MS.min, SLOT_MS.max);
  return clamp(roundDown((bytesPerSecond * milliseconds) / 1000, DMA_BURST_BYTES), DMA_BURST_BYTES, maxBytes);
}
