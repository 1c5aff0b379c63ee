import { roundUp } from '../../signal/units';
import { DMA_BURST_BYTES, DMA_CONTROL, DMA_STATUS } from '../registers';
import { HarmError } from './harm';
import type { SimulatedMemory } from './memory';
import type { RegisterFile } from './register-file';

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
  private nextAcknowledged = 0;

  constructor(
    private readonly memory: SimulatedMemory,
    private readonly registers: RegisterFile,
    private readonly sizeRegister: number,
    private readonly addressRegisters: readonly (readonly number[])[],
    private readonly onBegin: (buffer: number) => void = () => {},
  ) {}

  /** Bytes left in the current buffer; 0 while stalled. */
  get room(): number {
    return this.running ? this.size - this.filled : 0;
  }

  get stalled(): boolean {
    return this.running && this.filled === this.size;
  }

  get status(): number {
    const flags = this.full.reduce((bits, full, i) => bits | (full ? DMA_STATUS.full[i] : 0), 0);
    const overflow = this.stalled ? DMA_STATUS.overflow[1 - this.buffer] : 0;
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
    if (!this.running || value === this.registers.get(offset)) return;
    if (offset === this.sizeRegister) throw new HarmError('the buffer size changed under a running DMA');
    const buffer = [0, 1].find((candidate) =>
      this.addressRegisters.some((pair) => pair[candidate] === offset),
    );
    if (buffer !== undefined && !this.full[buffer]) {
      throw new HarmError(`buffer ${buffer + 1}'s address changed while the DMA owned it`);
    }
  }

  /** The caller has put `bytes` more into every lane. */
  commit(bytes: number): void {
    this.filled += bytes;
    if (this.filled < this.size) return;
    this.full[this.buffer] = true;
    if (!this.full[1 - this.buffer]) this.switchBuffers();
  }

  drop(amount: number): void {
    this.lost[1 - this.buffer] += amount;
  }

  private acknowledge(buffer: number): void {
    if (buffer !== this.nextAcknowledged || !this.full[buffer]) {
      throw new HarmError(`buffer ${buffer + 1} was acknowledged out of turn`);
    }
    this.nextAcknowledged = 1 - buffer;
    this.full[buffer] = false;
    this.lost[1 - buffer] = 0;
    if (this.stalled) this.switchBuffers();
  }

  private switchBuffers(): void {
    this.begin(1 - this.buffer);
    this.interrupting = true;
    this.switches++;
  }

  private begin(buffer: number): void {
    this.size = roundUp(this.registers.get(this.sizeRegister), DMA_BURST_BYTES);
    this.offsets = this.addressRegisters.map((pair) =>
      this.memory.locate(this.registers.get(pair[buffer]), this.size),
    );
    this.buffer = buffer;
    this.filled = 0;
    this.lostBefore[buffer] = this.lost[buffer];
    this.onBegin(buffer);
  }

  private reset(): void {
    this.running = this.interrupting = false;
    this.full = [false, false];
    this.buffer = this.filled = this.nextAcknowledged = 0;
    this.lost.fill(0);
    this.lostBefore.fill(0);
  }
}
