import type { Board } from '../../board/board';
import type { DmaMemory } from './dma-memory';
import type { InterruptWatch } from './interrupt-watch';
import type { Layout } from '../layout';
import type { Timebase } from '../timebase';

/** What every engine of one driver shares. */
export interface Hardware {
  board: Board;
  clocksPerMs: number;
  memory: DmaMemory;
  layout: Layout;
  timebase: Timebase;
  interrupts: InterruptWatch;
}

/** One block's registers. */
export interface RegisterPort {
  read(offset: number): number;
  write(offset: number, value: number): void;
}

/** Reads a 64-bit register that is not changing. */
export const readLong = (port: RegisterPort, offset: number): number =>
  port.read(offset) + port.read(offset + 4) * 2 ** 32;
