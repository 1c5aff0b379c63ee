import type { Board } from '../board/board';
import type { DmaMemory } from './dma-memory';
import type { InterruptWatch } from './interrupt-watch';
import type { Layout } from './layout';
import type { Timebase } from './timebase';

/** What every engine of one driver shares. */
export interface Hardware {
  board: Board;
  memory: DmaMemory;
  layout: Layout;
  timebase: Timebase;
  interrupts: InterruptWatch;
}

/** Reads a 64-bit register that is not changing. */
export function readLong(board: Board, block: 'adc' | 'gpio', offset: number): number {
  return board.read(block, offset) + board.read(block, offset + 4) * 2 ** 32;
}
