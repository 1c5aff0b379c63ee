import { BoardFault } from '../../../board/fault';
import { DMA_CONTROL } from '../../../board/registers';
import type { Hardware } from '../hardware';
import { Handover, type Outcome, type Stall } from './handover';
import type { RingOwner } from './ring-owner';
import { sizeLoss } from './stall-loss';

const START_US = 2;
const SILENCE_MS = 250;
const HELD_BACK_PATIENCE_MS = 0.5;

export const dmaStopped = (what: string): BoardFault =>
  new BoardFault(
    'dma-stopped',
    `DMA stopped. ${what} moves no data; another program may be using the gateware. Stop it, or reload the gateware.`,
  );

/** Walks the hardware's two buffers through a ring of slots. The oldest slot gives way, so the DMA never waits. */
export class DmaRing {
  private readonly slots: number;
  private readonly handover: Handover;
  private taken = 0;
  private lastTakenMs = 0;
  private heldBack = false;
  /** How the last buffer was handed back, which decides what happened at the end of the next one. */
  private outcome: Outcome = 'in-time';
  /** Set from a buffer that may be damaged until the engine has stalled, which puts it in a known state. */
  private distrusting = false;
  private adrift = false;
  /** A stall whose loss is known only once the buffer after it is full. */
  private unsized?: Stall;
  /** The last sound buffer's timestamp, less its first index: both in samples. */
  private stampOrigin?: number;

  constructor(
    private readonly hardware: Hardware,
    private readonly owner: RingOwner,
  ) {
    this.slots = Math.floor(owner.lanes[0].bytes / owner.slotBytes);
    this.handover = new Handover(hardware, owner);
  }

  /** Where the buffer that the hardware is filling begins, in the first lane. */
  get currentAddress(): number {
    return this.addressOf(0, this.taken);
  }

  /** Whether the log's next index is that of the first sample at `currentAddress`. */
  get aligned(): boolean {
    return !this.distrusting && !this.unsized;
  }

  /** How long the driver may sleep without risking a stall, should an interrupt go missing. */
  get patienceMs(): number {
    return this.heldBack ? HELD_BACK_PATIENCE_MS : this.owner.slotMs / 2;
  }

  /** Sets size and addresses and resets the engine, which then awaits `start`. */
  prepare(mode: number): void {
    const { port, size, control } = this.owner.registers;
    this.taken = 0;
    this.outcome = 'in-time';
    this.distrusting = this.heldBack = this.adrift = false;
    this.unsized = this.stampOrigin = undefined;
    port.write(size, this.owner.slotBytes);
    this.aim(0);
    this.aim(1);
    port.write(control, mode | DMA_CONTROL.resetAll);
  }

  start(): void {
    const { port, control } = this.owner.registers;
    this.handover.restart();
    port.write(control, DMA_CONTROL.start);
    this.hardware.board.delay(START_US);
    this.lastTakenMs = this.hardware.timebase.now();
  }

  /** Takes the full buffers, strictly in turn. An interrupt is only a wake-up; the flags are the truth. */
  poll(): void {
    const { registers, slotMs } = this.owner;
    // Read first: being held up after a look at the flags must not pass for silence.
    const now = this.hardware.timebase.now();
    registers.port.write(registers.control, DMA_CONTROL.clearInterrupt);
    this.heldBack = false;
    for (let turn = 0; turn < 2 && !this.heldBack; turn++) {
      if (!this.handover.isDone(this.taken % 2, (lane) => this.addressOf(lane, this.taken))) break;
      this.take();
    }
    const silent = this.heldBack
      ? this.handover.overdue(SILENCE_MS)
      : now - this.lastTakenMs > SILENCE_MS + 4 * slotMs;
    if (silent) throw dmaStopped(`The ${registers.name} input`);
  }

  /** Logs the bursts that the present buffer has so far. Call after a poll, and stop the engine next. */
  keepPartSlot(): void {
    const { owner, taken } = this;
    const { port, pointers } = owner.registers;
    if (!this.aligned || this.heldBack || this.outcome !== 'in-time') return;
    const written = pointers.map((pointer, lane) => port.read(pointer) - this.addressOf(lane, taken));
    const offset = this.offsetOf(taken);
    if (
      written.some((bytes) => bytes <= 0 || bytes >= owner.slotBytes) ||
      owner.overflowed?.(this.currentAddress, 0)
    )
      return;
    this.hardware.board.delay(START_US);
    owner.log.append(
      taken,
      offset,
      (owner.samplesIn(taken, offset).all * Math.min(...written)) / owner.slotBytes,
    );
  }

  private take(): void {
    const { timebase, interrupts } = this.hardware;
    const { owner, taken: sequence, outcome: ending } = this;
    const { log } = owner;
    const buffer = sequence % 2;
    const stall = typeof ending === 'object' ? ending : undefined;
    // Counters and timestamps hold only until the buffer is handed back.
    const stamp = owner.readStamp?.(buffer);
    const lostBefore = owner.countsLossLate ? owner.readLoss(buffer) : 0;
    const lostAfter = stall && !owner.countsLossLate ? owner.readLoss(1 - buffer) : undefined;
    const suspect =
      ending === 'doubtful' ||
      (!stall && this.aligned && !this.adrift && owner.overflowed?.(this.addressOf(0, sequence + 1), 1));
    if (suspect) this.distrusting = true;

    this.aim(sequence + 2);
    const outcome = this.handover.acknowledge(
      buffer,
      this.addressOf(0, sequence + 1),
      this.distrusting && !stall,
    );
    this.heldBack = outcome === undefined;
    if (outcome === undefined) return;
    this.outcome = outcome;
    this.taken++;
    this.lastTakenMs = timebase.now();
    log.release(sequence + 2 - this.slots);
    interrupts.sawBuffer();

    if (!this.distrusting) this.keep(sequence, { lostBefore, stamp, stalled: stall !== undefined });
    if (!stall) return;
    stall.distrusted = this.distrusting || this.unsized !== undefined;
    this.distrusting = false;
    if (owner.countsLossLate) this.unsized = stall;
    else this.lose(stall, lostAfter);
  }

  private keep(
    sequence: number,
    { lostBefore, stamp, stalled }: { lostBefore?: number; stamp?: number; stalled: boolean },
  ): void {
    const { owner, unsized, stampOrigin } = this;
    const { log } = owner;
    const stamped =
      stamp === undefined || stampOrigin === undefined ? undefined : stamp - stampOrigin - log.rawNext;
    if (unsized) this.lose(unsized, lostBefore, stamped);
    else log.lose({ samples: lostBefore ?? 0 });
    this.unsized = undefined;
    if (stamp !== undefined) {
      this.stampOrigin = stamp - log.rawNext;
      owner.sawStamp?.(stamp);
    }
    const offset = this.offsetOf(sequence);
    const { all, last } = owner.samplesIn(sequence, offset);
    // A stall empties the FIFO at once, under a last word that a busy bus may not yet have taken.
    log.append(sequence, offset, stalled ? all - last : all);
    if (stalled) log.lose({ samples: last });
    if (owner.unbroken) this.hardware.timebase.observe(owner.rawTime(log.rawNext), this.handover.noticedMs);
  }

  private lose(stall: Stall, counted?: number, stamped?: number): void {
    const { adrift, ...loss } = sizeLoss(this.owner, stall, { counted, stamped, adrift: this.adrift });
    this.adrift = adrift;
    this.owner.log.lose(loss);
  }

  private offsetOf(sequence: number): number {
    return (sequence % this.slots) * this.owner.slotBytes;
  }

  private addressOf(lane: number, sequence: number): number {
    const { lanes, slotBytes } = this.owner;
    return this.hardware.memory.addressOf(lanes[lane].offset + this.offsetOf(sequence), slotBytes);
  }

  private aim(sequence: number): void {
    const { port, addresses } = this.owner.registers;
    addresses.forEach((pair, lane) => port.write(pair[sequence % 2], this.addressOf(lane, sequence)));
  }
}
