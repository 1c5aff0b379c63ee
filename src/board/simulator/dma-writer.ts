import { roundUp } from '../../signal/units';
import { DMA_BURST_BYTES, DMA_CONTROL, DMA_STATUS } from '../registers';
import { HarmError } from './harm';
import type { RegisterFile } from './register-file';
import type { World } from './world';

/** After a stall begins, the engine empties its FIFO for this long, and takes an acknowledgement amiss. */
const DANGEROUS_CLOCKS = 32;

export interface WriterParts {
  sizeRegister: number;
  /** By lane, then by buffer. */
  addressRegisters: readonly (readonly number[])[];
  /** One word, in the unit of the loss counters. */
  word(): number;
  onBegin?(buffer: number): void;
}

/** The ping-pong engine behind the ADC's four channels and the GPIO input. */
export class DmaWriter {
  running = false;
  normalMode = false;
  /** The interrupt line, high until the driver clears it. */
  interrupting = false;
  /** Rises with each switch of buffers. */
  switches = 0;
  buffer = 0;
  filled = 0;
  /** Where each lane's current buffer lies in memory. */
  offsets: number[] = [];
  /** What was dropped while waiting for each buffer, in the caller's unit. */
  readonly lost = [0, 0];
  /** The same, but kept until that buffer has been filled and acknowledged. */
  readonly lostBefore = [0, 0];
  private size = 0;
  private full = [false, false];
  /** Whether the bus will stall on this buffer's last burst but one, which raises its flag. */
  private flagsEarly = false;
  private dangerousUntil = 0;
  private nextAcknowledged = 0;

  constructor(
    private readonly world: World,
    private readonly registers: RegisterFile,
    private readonly parts: WriterParts,
  ) {}

  /** Bytes left in the current buffer; 0 while stalled. */
  get room(): number {
    return this.running ? this.size - this.filled : 0;
  }

  get stalled(): boolean {
    return this.running && this.filled === this.size;
  }

  /** Whether the buffer that is being written is the last free one. */
  get headingForStall(): boolean {
    return this.room > 0 && this.full[1 - this.buffer];
  }

  get status(): number {
    const flags = [0, 1].reduce((bits, i) => bits | (this.isFlagged(i) ? DMA_STATUS.full[i] : 0), 0);
    const other = 1 - this.buffer;
    const overflow = this.inLastBurst && this.full[other] ? DMA_STATUS.overflow[other] : 0;
    return flags | overflow | (this.buffer === 1 ? DMA_STATUS.writingSecond : 0);
  }

  control(value: number): void {
    if (value & (DMA_CONTROL.normal | DMA_CONTROL.streaming))
      this.normalMode = (value & DMA_CONTROL.normal) !== 0;
    if (value & DMA_CONTROL.clearInterrupt) this.interrupting = false;
    if (value & DMA_CONTROL.reset) return this.reset();
    for (const buffer of [0, 1]) {
      if (value & DMA_CONTROL.acknowledge[buffer]) this.acknowledge(buffer);
    }
    if (value & DMA_CONTROL.start && !this.running) {
      this.running = true;
      this.begin(0);
    }
  }

  /** Call before a register changes. */
  checkWrite(offset: number, value: number): void {
    const { sizeRegister, addressRegisters } = this.parts;
    if (!this.running || value === this.registers.get(offset)) return;
    if (offset === sizeRegister) throw new HarmError('the buffer size changed under a running DMA');
    const buffer = [0, 1].find((candidate) => addressRegisters.some((pair) => pair[candidate] === offset));
    if (buffer !== undefined && !this.isFlagged(buffer)) {
      throw new HarmError(`buffer ${buffer + 1}'s address changed while the DMA owned it`);
    }
  }

  /** The caller has put `bytes` more into every lane, the last of them at `clock`. */
  commit(bytes: number, clock: number): void {
    this.filled += bytes;
    if (this.filled < this.size) return;
    this.full[this.buffer] = true;
    if (this.full[1 - this.buffer]) this.dangerousUntil = clock + DANGEROUS_CLOCKS + this.world.busDelay();
    else this.switchBuffers();
  }

  drop(amount: number): void {
    this.lost[1 - this.buffer] += amount;
  }

  private get inLastBurst(): boolean {
    return this.running && this.room <= DMA_BURST_BYTES;
  }

  private isFlagged(buffer: number): boolean {
    return this.full[buffer] || (buffer === this.buffer && this.flagsEarly && this.inLastBurst);
  }

  private acknowledge(buffer: number): void {
    if (buffer !== this.nextAcknowledged || !this.isFlagged(buffer)) {
      throw new HarmError(`buffer ${buffer + 1} was acknowledged out of turn`);
    }
    this.nextAcknowledged = 1 - buffer;
    this.full[buffer] = false;
    this.lost[1 - buffer] = 0;
    if (buffer === this.buffer) {
      // The flag was up too early, and rises again at the true end.
      this.flagsEarly = false;
    } else if (this.stalled && this.world.clock < this.dangerousUntil) {
      // The last burst is written once more, with later samples.
      this.filled -= DMA_BURST_BYTES;
    } else if (this.stalled) {
      this.switchBuffers();
    } else if (this.isFlagged(this.buffer)) {
      // With the early flag, the counter has taken what the FIFO held for a loss.
      this.lost[buffer] = this.parts.word();
    }
  }

  private switchBuffers(): void {
    this.begin(1 - this.buffer);
    this.interrupting = true;
    this.switches++;
  }

  private begin(buffer: number): void {
    const { world, registers, parts } = this;
    this.size = roundUp(registers.get(parts.sizeRegister), DMA_BURST_BYTES);
    this.offsets = parts.addressRegisters.map((pair) =>
      world.memory.locate(registers.get(pair[buffer]), this.size),
    );
    this.buffer = buffer;
    this.filled = 0;
    this.flagsEarly = !world.laterGateware && world.busDelay() > 0;
    this.lostBefore[buffer] = this.lost[buffer];
    parts.onBegin?.(buffer);
  }

  private reset(): void {
    this.running = this.interrupting = false;
    this.full = [false, false];
    this.buffer = this.filled = this.nextAcknowledged = 0;
    this.lost.fill(0);
    this.lostBefore.fill(0);
  }
}
