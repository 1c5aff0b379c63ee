import type { RegisterBlock } from '../../board/board';
import { BoardFault } from '../../board/fault';
import { DMA_CONTROL, DMA_STATUS } from '../../board/registers';
import type { Hardware } from '../hardware';
import type { Span } from '../layout';
import type { SlotLog } from './slot-log';

export interface RingRegisters {
  block: RegisterBlock;
  control: number;
  status: number;
  size: number;
  /** By lane, then by buffer. */
  addresses: readonly (readonly number[])[];
}

/** In the hardware's samples. A function stands for a loss that no counter gives; it gets the clock's estimate. */
export interface Loss {
  before: number;
  after: number | ((estimate: number) => number);
}

export interface RingOwner {
  registers: RingRegisters;
  lanes: Span[];
  slotBytes: number;
  /** The longest that a slot takes to fill. */
  slotMs: number;
  log: SlotLog;
  /** False if the DMA restarts: indexes then come from the clock, and say nothing about its drift. */
  unbroken: boolean;
  /** Called between a buffer's full flag and its acknowledgement. */
  readLoss(buffer: number): Loss;
  samplesIn(sequence: number, offset: number): number;
  /** The time of one of the hardware's samples, and back. */
  rawTime(rawIndex: number): number;
  rawIndexAt(milliseconds: number): number;
}

const RESET_ALL =
  DMA_CONTROL.reset | DMA_CONTROL.clearInterrupt | DMA_CONTROL.acknowledge[0] | DMA_CONTROL.acknowledge[1];
/** Lets the other lanes land their last burst, and a stalled engine resume and stop counting. */
const SETTLE_US = 2;
const SILENCE_MS = 250;

export const dmaStopped = (what: string): BoardFault =>
  new BoardFault(
    'dma-stopped',
    `DMA stopped. ${what} moves no data; another program may be using the gateware. Stop it, or reload the gateware.`,
  );

/** Walks the hardware's two buffers through a ring of slots. The oldest slot gives way, so the DMA never waits. */
export class DmaRing {
  private readonly slots: number;
  private taken = 0;
  private lastAcknowledgedMs = 0;

  constructor(
    private readonly hardware: Hardware,
    private readonly owner: RingOwner,
  ) {
    this.slots = Math.floor(owner.lanes[0].bytes / owner.slotBytes);
  }

  /** Where the buffer that the hardware is filling begins, in the first lane. */
  get currentAddress(): number {
    return this.addressOf(0, this.taken);
  }

  /** How long the driver may sleep without risking a stall, should an interrupt go missing. */
  get patienceMs(): number {
    return this.owner.slotMs / 2;
  }

  /** Sets size and addresses and resets the engine, which then awaits `start`. */
  prepare(mode: number): void {
    this.taken = 0;
    this.write(this.owner.registers.size, this.owner.slotBytes);
    this.aim(0);
    this.aim(1);
    this.write(this.owner.registers.control, mode | RESET_ALL);
  }

  start(): void {
    this.write(this.owner.registers.control, DMA_CONTROL.start);
    this.hardware.board.delay(SETTLE_US);
    this.lastAcknowledgedMs = this.hardware.timebase.now();
  }

  /** Takes the full buffers, strictly in turn. An interrupt is only a wake-up; the flags are the truth. */
  poll(): void {
    const { board, timebase } = this.hardware;
    const { registers, slotMs } = this.owner;
    // Read first: being held up after a look at the flags must not pass for silence.
    const now = timebase.now();
    this.write(registers.control, DMA_CONTROL.clearInterrupt);
    for (let turn = 0; turn < 2; turn++) {
      if ((board.read(registers.block, registers.status) & DMA_STATUS.full[this.taken % 2]) === 0) break;
      this.take();
    }
    if (now - this.lastAcknowledgedMs > SILENCE_MS + 4 * slotMs)
      throw dmaStopped(`The ${registers.block.toUpperCase()} input`);
  }

  private take(): void {
    const { board, timebase, interrupts } = this.hardware;
    const { owner } = this;
    const { log } = owner;
    const sequence = this.taken++;
    // A loss after this buffer ended when the other buffer was handed back.
    const resumedMs = this.lastAcknowledgedMs;
    const { before, after } = owner.readLoss(sequence % 2);
    this.aim(sequence + 2);
    this.write(owner.registers.control, DMA_CONTROL.acknowledge[sequence % 2]);
    this.lastAcknowledgedMs = timebase.now();
    board.delay(SETTLE_US);

    const offset = this.offsetOf(sequence);
    log.lose(before, false);
    log.append(sequence, offset, owner.samplesIn(sequence, offset), this.slots - 2);
    if (owner.unbroken) timebase.observe(owner.rawTime(log.rawNext), this.lastAcknowledgedMs);
    if (typeof after === 'number') log.lose(after, false);
    else log.lose(Math.max(1, Math.round(after(owner.rawIndexAt(resumedMs) - log.rawNext))), true);
    interrupts.sawBuffer();
  }

  private offsetOf(sequence: number): number {
    return (sequence % this.slots) * this.owner.slotBytes;
  }

  private addressOf(lane: number, sequence: number): number {
    const { lanes, slotBytes } = this.owner;
    return this.hardware.memory.addressOf(lanes[lane].offset + this.offsetOf(sequence), slotBytes);
  }

  private aim(sequence: number): void {
    this.owner.registers.addresses.forEach((pair, lane) =>
      this.write(pair[sequence % 2], this.addressOf(lane, sequence)),
    );
  }

  private write(offset: number, value: number): void {
    this.hardware.board.write(this.owner.registers.block, offset, value);
  }
}
