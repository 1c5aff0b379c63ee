import { EVENT_SOURCE, GPIO, GPIO_EVENT, GPIO_STATE, LOSS_LIMIT_WORDS } from '../registers';
import { SimulatedGpioInput } from './gpio-input';
import { SimulatedGpioOutput } from './gpio-output';
import { HarmError } from './harm';
import { RegisterFile, wordOf } from './register-file';
import type { World } from './world';

const ALWAYS_ZERO = new Set<number>([GPIO.inPointer, GPIO.outPointer, GPIO.inControl, GPIO.outControl]);

/** The GPIO block's registers and its 16 lines. After loading, every line is driven, except on the later gateware. */
export class SimulatedGpio {
  readonly input: SimulatedGpioInput;
  readonly output: SimulatedGpioOutput;
  private readonly registers = new RegisterFile();
  private lastAddressed = 0;

  constructor(
    private readonly world: World,
    private readonly onInputStart: () => void,
  ) {
    this.input = new SimulatedGpioInput(world, this.registers);
    this.output = new SimulatedGpioOutput(world, this.registers);
    if (world.laterGateware)
      for (const register of [GPIO.inputsP, GPIO.inputsN]) this.registers.set(register, 0xff);
  }

  /** The lines that are outputs. */
  get driven(): number {
    return ~((this.registers.get(GPIO.inputsP) & 0xff) | (this.registers.get(GPIO.inputsN) << 8)) & 0xffff;
  }

  /** The level of every line now. A driven line reads back its own. */
  get levels(): number {
    return (this.output.lines & this.driven) | (this.world.pins.levels(this.world.clock) & ~this.driven);
  }

  read(offset: number): number {
    const { input, world } = this;
    this.lastAddressed = offset;
    if (offset === GPIO.status) return input.running ? GPIO_STATE.running : GPIO_STATE.stopped;
    if (offset === GPIO.inStatus) return input.dma.status;
    if (offset === GPIO.outStatus) return this.output.status;
    if (offset === GPIO.extension) return world.laterGateware ? 0xf : 0;
    if (ALWAYS_ZERO.has(offset)) return 0;
    return (
      this.readLoss(offset) ?? wordOf(input.startClock, GPIO.startTicks, offset) ?? this.registers.get(offset)
    );
  }

  write(offset: number, value: number): void {
    const previous = this.registers.get(offset);
    if (offset !== this.lastAddressed && !this.world.laterGateware)
      throw new HarmError(
        `a write to GPIO 0x${offset.toString(16)} may also land in 0x${this.lastAddressed.toString(16)}`,
      );
    if (offset === GPIO.runLength && value !== previous && this.output.busy)
      throw new HarmError('run-length coding changed under a running GPIO output');
    this.input.dma.checkWrite(offset, value);
    if (offset === GPIO.dmaSize && value !== previous && this.output.busy) {
      throw new HarmError('the buffer size changed under a running GPIO output');
    }
    if (offset === GPIO.runLength && value !== previous && this.input.running) {
      throw new HarmError('run-length coding changed under a running GPIO input');
    }
    this.registers.set(offset, value);
    if (offset === GPIO.inControl) this.input.dma.control(value);
    if (offset === GPIO.outControl) this.output.control(value);
    if (offset === GPIO.event && this.registers.get(GPIO.eventSelect) === EVENT_SOURCE.gpio) {
      // A write also replays the value before it.
      if (!this.world.laterGateware) this.onEvent(previous);
      this.onEvent(value);
    }
  }

  /** Runs from the world's clock to `target`, or until an input buffer is full. Returns the clock reached. */
  advance(target: number): number {
    const { input, output, driven } = this;
    const { pins } = this.world;
    const { switches } = input.dma;
    let clock = this.world.clock;
    let outside = 0;
    let outsideUntil = input.running ? clock : Infinity;
    while (clock < target && input.dma.switches === switches) {
      if (clock >= outsideUntil) {
        outside = pins.levels(clock) & ~driven;
        outsideUntil = pins.nextEdge(clock, ~driven);
      }
      clock = input.sample(
        (output.lines & driven) | outside,
        Math.min(target, outsideUntil, output.holdsUntil),
      );
      if (clock === output.holdsUntil) output.playNext();
    }
    return clock;
  }

  private onEvent(event: number): void {
    if (event & (GPIO_EVENT.stop | GPIO_EVENT.reset)) this.input.running = false;
    if (event & GPIO_EVENT.reset) this.output.restartWord();
    if (event & GPIO_EVENT.start) {
      this.input.start();
      this.onInputStart();
    }
  }

  private readLoss(offset: number): number | undefined {
    const { lost, lostBefore } = this.input.dma;
    if (this.world.laterGateware) {
      return (
        wordOf(lostBefore[0], GPIO.inLostBefore[0], offset) ??
        wordOf(lostBefore[1], GPIO.inLostBefore[1], offset)
      );
    }
    const buffer = GPIO.inLost.findIndex((register) => register === offset);
    if (buffer < 0) return undefined;
    const limit = 4 * LOSS_LIMIT_WORDS;
    return lost[buffer] > 0 && this.world.has('loss-counter-limit') ? limit : Math.min(lost[buffer], limit);
  }
}
