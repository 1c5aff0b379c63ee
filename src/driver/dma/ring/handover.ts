// Acknowledging a buffer is safe well before the other one is full, and once the engine has come to rest.
// In between lies a moment in which it makes the engine overwrite samples, and nothing reports that.
import {
  DMA_BURST_BYTES,
  DMA_CONTROL,
  DMA_IN_FLIGHT_BYTES,
  DMA_STATUS,
  DMA_WORD_BYTES,
} from '../../../board/registers';
import type { Hardware } from '../hardware';
import type { RingOwner, SampleCounter } from './ring-owner';

/** The engine stood still with both buffers full, until it was acknowledged. */
export interface Stall {
  resumedMs: number;
  /** The sample counter just before and just after that. */
  bracket?: [number, number];
  /** Whether buffers before it were thrown away, so that the loss counter is not the whole loss. */
  distrusted?: boolean;
}

/** `doubtful` may have fallen into the dangerous moment. */
export type Outcome = 'in-time' | 'doubtful' | Stall;

/** The dangerous moment is some 32 clocks long, and longer on a slow bus. */
const DANGER_US = 20;
/** Lets the other lanes land their last burst, and reach the point at which the first one is. */
const SETTLE_US = 2;
/** What a slow bus may take off the time between two buffers' ends. */
const BACKLOG_MS = 0.3;
/** The FPGA's crystal may be this much faster than the processor's clock. */
const DRIFT = 0.0005;
/** A longer wait is left to the next poll, so that the other engines are served meanwhile. */
const LONGEST_SPIN_MS = 0.25;
/** About what it takes to acknowledge and to read the sample counter again. */
const BRACKET_US = 3;

const writing = (status: number): number => (status & DMA_STATUS.writingSecond ? 1 : 0);

/** Decides when a buffer is done and when it may go back to the engine. */
export class Handover {
  /** When the last buffer was first seen to be done, by the FPGA's time. */
  noticedMs = 0;
  /** The buffer that is next in turn is known not to have ended before this. */
  private endsAfterMs = 0;
  private waiting?: { sinceMs: number; bothFullMs?: number };

  constructor(
    private readonly hardware: Hardware,
    private readonly owner: RingOwner,
  ) {}

  /** Call before the engine starts. */
  restart(): void {
    this.endsAfterMs = this.hardware.board.now() + this.leastSlotMs;
    this.waiting = undefined;
  }

  /** A full flag can rise a burst early, so a buffer is done only once every lane has left it. */
  isDone(buffer: number, addressIn: (lane: number) => number): boolean {
    const { board, timebase } = this.hardware;
    const { registers, slotBytes } = this.owner;
    const lookedMs = board.now();
    const status = this.status();
    const full = (status & DMA_STATUS.full[buffer]) !== 0;
    if (!full) this.endsAfterMs = Math.max(this.endsAfterMs, lookedMs);
    if (!full || writing(status) === buffer) return false;
    if (this.waiting) return true;
    this.noticedMs = timebase.now();
    const lags = (pointer: number, lane: number): boolean => {
      const written = lane === 0 ? -1 : registers.port.read(pointer) - addressIn(lane);
      return written >= 0 && written < slotBytes;
    };
    for (let waited = 0; registers.pointers.some(lags); waited += SETTLE_US) {
      if (waited >= DANGER_US) return false;
      board.delay(SETTLE_US);
    }
    return true;
  }

  /** Whether the engine has failed to stall for `graceMs` longer than it can take. */
  overdue(graceMs: number): boolean {
    const { waiting } = this;
    if (!waiting || waiting.bothFullMs !== undefined) return false;
    const late = this.hardware.board.now() - waiting.sinceMs > graceMs + 2 * this.owner.slotMs;
    return late && !DMA_STATUS.full.every((flag) => this.status() & flag);
  }

  /**
   * Hands `buffer` back while the engine writes the slot at `otherAddress`; with `atRest`, only once it has
   * stalled. Undefined if that has to wait.
   */
  acknowledge(buffer: number, otherAddress: number, atRest: boolean): Outcome | undefined {
    const { board } = this.hardware;
    const otherEndsAfterMs = this.endsAfterMs + this.leastSlotMs;
    const farFromEnd = (): boolean => board.now() + BACKLOG_MS < otherEndsAfterMs;
    if (!this.waiting && (atRest || (!farFromEnd() && this.nearEnd(buffer, otherAddress))))
      this.waiting = { sinceMs: board.now() };
    if (this.waiting) return this.cameToRest(this.waiting, buffer) ? this.resume(buffer) : undefined;

    this.write(DMA_CONTROL.acknowledge[buffer]);
    this.endsAfterMs = otherEndsAfterMs;
    board.delay(SETTLE_US);
    // This thread may have been held up since its last look, so only a look afterwards is proof.
    return farFromEnd() || (this.status() & DMA_STATUS.full[1 - buffer]) === 0 ? 'in-time' : 'doubtful';
  }

  private get leastSlotMs(): number {
    return this.owner.shortestSlotMs * (1 - DRIFT);
  }

  private get burstMs(): number {
    return (this.owner.slotMs * DMA_BURST_BYTES) / this.owner.slotBytes;
  }

  /** The overflow bit warns one burst ahead. Where that is too little, the write pointer warns earlier. */
  private nearEnd(buffer: number, otherAddress: number): boolean {
    const { registers, slotBytes } = this.owner;
    const warningBytes = (DMA_BURST_BYTES * DANGER_US) / 1000 / this.burstMs;
    if (warningBytes > DMA_BURST_BYTES && registers.pointers.length > 0) {
      const left = otherAddress + slotBytes - registers.port.read(registers.pointers[0]);
      if (left > 0 && left <= Math.min(warningBytes, slotBytes / 4)) return true;
    }
    return (this.status() & (DMA_STATUS.overflow[buffer] | DMA_STATUS.full[1 - buffer])) !== 0;
  }

  /** The second flag may be a burst early too, so that burst is waited for. */
  private cameToRest(waiting: NonNullable<Handover['waiting']>, buffer: number): boolean {
    const { board } = this.hardware;
    const restMs = (this.burstMs * DMA_IN_FLIGHT_BYTES) / DMA_BURST_BYTES / (1 - DRIFT) + DANGER_US / 1000;
    for (const giveUpMs = board.now() + LONGEST_SPIN_MS; ; board.delay(DANGER_US / 4)) {
      if (waiting.bothFullMs === undefined && this.status() & DMA_STATUS.full[1 - buffer])
        waiting.bothFullMs = board.now();
      const now = board.now();
      if (now >= (waiting.bothFullMs ?? Infinity) + restMs) return true;
      if (now >= giveUpMs) return false;
    }
  }

  private resume(buffer: number): Stall {
    const { board, timebase } = this.hardware;
    const { counter } = this.owner;
    this.waiting = undefined;
    // The engine resumes with the word that is being made, which may be all but finished.
    this.endsAfterMs = board.now() - (this.burstMs * DMA_WORD_BYTES) / DMA_BURST_BYTES;
    const before = counter && this.awaitFreshWord(counter);
    this.write(DMA_CONTROL.acknowledge[buffer]);
    const bracket: Stall['bracket'] = counter && [before as number, counter.read()];
    const resumedMs = timebase.now();
    board.delay(SETTLE_US);
    return { resumedMs, bracket };
  }

  /** A word that ends together with the acknowledgement is lost uncounted, so that is timed between two. */
  private awaitFreshWord(counter: SampleCounter): number {
    const { wordSamples } = this.owner;
    for (let tries = 2 * wordSamples; ; tries--) {
      const count = counter.read();
      const phase = count % wordSamples;
      if (tries === 0 || phase === 0 || (wordSamples - 1 - phase) * counter.sampleUs >= BRACKET_US)
        return count;
      this.hardware.board.delay(counter.sampleUs / 2);
    }
  }

  private status(): number {
    return this.owner.registers.port.read(this.owner.registers.status);
  }

  private write(command: number): void {
    this.owner.registers.port.write(this.owner.registers.control, command);
  }
}
