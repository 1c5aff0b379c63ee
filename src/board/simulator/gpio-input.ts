import { GPIO, inputWord, MAX_RUN } from '../registers';
import { DmaWriter } from './dma-writer';
import type { RegisterFile } from './register-file';
import type { World } from './world';

/** Bits 31:24 of a word mean nothing, and neither does the first word's length. */
const NOISE_BITS = 0x5a000000;
const FIRST_WORD_RUN = 77;

/** The GPIO block's logic analyser. */
export class SimulatedGpioInput {
  readonly dma: DmaWriter;
  running = false;
  startClock = 0;
  private nextSampleClock = 0;
  private runLines = 0;
  private run = 0;
  private firstWord = true;

  constructor(
    private readonly world: World,
    private readonly registers: RegisterFile,
  ) {
    this.dma = new DmaWriter(world, registers, {
      sizeRegister: GPIO.dmaSize,
      addressRegisters: [GPIO.inAddress],
      word: () => 4,
    });
  }

  /** The clock at which it will run out of buffers; Infinity if it will not, or if that depends on the lines. */
  get stallsAt(): number {
    const steady = this.running && this.dma.headingForStall && (this.registers.get(GPIO.runLength) & 1) === 0;
    return steady ? this.nextSampleClock + (this.dma.room / 4 - 1) * this.stride : Infinity;
  }

  start(): void {
    if (this.world.laterGateware && GPIO.routing.some((register) => this.registers.get(register) !== 0))
      return;
    this.running = this.firstWord = true;
    this.startClock = this.nextSampleClock = this.world.clock;
    this.run = 0;
  }

  /** Samples steady `levels` up to `until`, or until a buffer is full. Returns the clock that was reached. */
  sample(levels: number, until: number): number {
    if (!this.running) return until;
    const { stride } = this;
    const lines = levels ^ (this.registers.get(GPIO.invert) & 0xff);
    const coded = (this.registers.get(GPIO.runLength) & 1) === 1;
    const { switches } = this.dma;
    while (this.nextSampleClock < until) {
      const available = Math.ceil((until - this.nextSampleClock) / stride);
      const taken = coded ? this.encode(lines, available) : this.store(lines, 1, available);
      this.nextSampleClock += taken * stride;
      if (this.dma.switches !== switches) return Math.min(until, this.nextSampleClock);
    }
    return until;
  }

  private get stride(): number {
    return (this.registers.get(GPIO.decimationMinusOne) & 0x1ffff) + 1;
  }

  /** A word ends when a P line changes or after 256 samples; before the later gateware, N lines do not end it. */
  private encode(lines: number, available: number): number {
    if (this.run > 0 && (lines ^ this.runLines) & (this.world.laterGateware ? 0xffff : 0xff)) {
      this.endRun();
      return 0;
    }
    if (this.run === 0) this.runLines = lines;
    const taken = Math.min(available, MAX_RUN - this.run);
    this.run += taken;
    if (this.run === MAX_RUN) this.endRun();
    return taken;
  }

  private endRun(): void {
    this.store(this.runLines, this.firstWord ? FIRST_WORD_RUN : this.run, 1);
    this.firstWord = false;
    this.run = 0;
  }

  /** Offers `count` equal words to the DMA, and returns how many were dealt with. */
  private store(lines: number, run: number, count: number): number {
    const { dma, world } = this;
    if (!world.flowing || !dma.running) return count;
    if (dma.stalled) {
      dma.drop(world.laterGateware ? count * run : 2 * count);
      return count;
    }
    const stored = Math.min(count, dma.room / 4);
    const at = (dma.offsets[0] + dma.filled) / 4;
    world.memory.words.fill(inputWord.pack(lines, run) | NOISE_BITS, at, at + stored);
    // A 32-bit port would carry only the lower half of each 64-bit beat.
    if (world.has('gpio-input-width'))
      for (let i = at | 1; i < at + stored; i += 2) world.memory.words[i] = 0;
    dma.commit(4 * stored, this.nextSampleClock + (stored - 1) * this.stride);
    return stored;
  }
}
