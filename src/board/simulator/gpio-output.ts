import { roundUp } from '../../signal/units';
import { DMA_BURST_BYTES, GPIO, OUT_CONTROL, OUT_FIFO_WORDS, OUT_STATUS, outputWord } from '../registers';
import { HarmError } from './harm';
import { Random } from './random';
import type { RegisterFile } from './register-file';
import type { World } from './world';

const FIFO_CAPACITY = 2048;
/** With the FIFO fault about 7% of words are dropped, in runs of up to 30. */
const OVERRUN = { chance: 0.07 / 0.93 / 15.5, longest: 30 };

/** The GPIO block's pattern generator. */
export class SimulatedGpioOutput {
  /** What the generator puts on the lines that it drives, until the clock `holdsUntil`. */
  lines = 0;
  holdsUntil = Infinity;
  running = false;
  private playing = false;
  private buffer = 0;
  private reading = false;
  private ready = [false, false];
  private cursor = 0;
  private end = 0;
  private fetched = 0;
  private dropping = 0;
  private readonly fifo = new Uint32Array(FIFO_CAPACITY);
  private head = 0;
  private length = 0;
  private lastTwo = [0, 0];
  private readonly random = new Random(7);

  constructor(
    private readonly world: World,
    private readonly registers: RegisterFile,
  ) {}

  /** Whether it still has words to fetch or to play. */
  get busy(): boolean {
    return this.reading || this.length > 0;
  }

  get status(): number {
    if (!this.running) return 0;
    if (this.wedged) return OUT_STATUS.reading[0] & 0x0f;
    if (this.reading) return OUT_STATUS.reading[this.buffer] & (this.fetched % 2 ? 0x0f : 0xf0);
    return this.fetched === 0 ? 0 : OUT_STATUS.starvedAfter[1 - this.buffer];
  }

  control(value: number): void {
    if (value & OUT_CONTROL.reset) this.stop();
    if (value & (OUT_CONTROL.reset | OUT_CONTROL.start)) {
      // Both forget the ready bits.
      this.running = (value & OUT_CONTROL.reset) === 0;
      this.reading = false;
      this.ready = [false, false];
      this.buffer = this.fetched = 0;
      return;
    }
    if (!this.running || this.wedged) return;
    this.ready = this.ready.map((ready, buffer) => ready || (value & OUT_CONTROL.ready[buffer]) !== 0);
    this.fetch();
    if (this.holdsUntil === Infinity && this.length >= (this.playing ? 1 : OUT_FIFO_WORDS)) {
      // The first word lasts a clock too long.
      this.playing = true;
      this.holdsUntil = this.world.clock;
      this.playNext();
      this.holdsUntil++;
    }
  }

  /** The block's reset event makes the present word begin again. */
  restartWord(): void {
    if (this.holdsUntil < Infinity) this.holdsUntil = this.world.clock + outputWord.clocks(this.lastTwo[1]);
  }

  /** Call when the clock reaches `holdsUntil`. */
  playNext(): void {
    const starved = this.length === 0;
    const word = starved ? this.lastTwo[0] : this.fifo[this.head];
    if (!starved) {
      this.head = (this.head + 1) % FIFO_CAPACITY;
      this.length--;
      this.fetch();
    }
    if (outputWord.clocks(word) === 1 && !this.world.laterGateware)
      throw new HarmError('a GPIO output word with a count of 0');
    if (this.running && (this.registers.get(GPIO.runLength) & 1) === 0) {
      throw new HarmError('GPIO output without run-length coding');
    }
    // When the data runs out the last two words repeat, which shows only if they differ.
    const steady = starved && outputWord.lines(word) === this.lines;
    this.lastTwo[0] = this.lastTwo[1];
    this.lastTwo[1] = word;
    this.lines = outputWord.lines(word);
    this.holdsUntil = steady ? Infinity : this.holdsUntil + outputWord.clocks(word);
  }

  private get wedged(): boolean {
    return this.world.has('gpio-output-wedged');
  }

  private stop(): void {
    if (this.world.laterGateware) {
      this.length = 0;
      this.holdsUntil = Infinity;
    } else if (this.reading) {
      throw new HarmError('a reset wedges the GPIO output while it is fetching');
    } else if (this.length > 0) {
      throw new HarmError("a reset with words left in the GPIO output's FIFO garbles its next start");
    }
  }

  private fetch(): void {
    while (this.running && this.world.flowing && this.length < OUT_FIFO_WORDS) {
      if (!this.reading && !this.beginBuffer()) return;
      const word = this.world.memory.words[this.cursor++];
      if (!this.overruns()) this.fifo[(this.head + this.length++) % FIFO_CAPACITY] = word;
      this.fetched++;
      if (this.cursor === this.end) {
        this.ready[this.buffer] = this.reading = false;
        this.buffer = 1 - this.buffer;
        this.beginBuffer();
      }
    }
  }

  private beginBuffer(): boolean {
    if (!this.ready[this.buffer]) return false;
    const size = roundUp(this.registers.get(GPIO.dmaSize), DMA_BURST_BYTES);
    this.cursor = this.world.memory.locate(this.registers.get(GPIO.outAddress[this.buffer]), size) / 4;
    this.end = this.cursor + size / 4;
    this.reading = true;
    return true;
  }

  private overruns(): boolean {
    if (this.fetched < OUT_FIFO_WORDS || !this.world.has('gpio-output-fifo')) return false;
    if (this.dropping === 0 && this.random.next() < OVERRUN.chance) {
      this.dropping = Math.ceil(this.random.next() * OVERRUN.longest);
    }
    if (this.dropping === 0) return false;
    this.dropping--;
    return true;
  }
}
