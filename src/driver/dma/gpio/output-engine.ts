import { GPIO, MAX_RUN, OUT_CONTROL, OUT_FIFO_WORDS, OUT_STATUS } from '../../../board/registers';
import type { Hardware } from '../hardware';
import type { GpioRegisters } from './gpio-registers';

/** The longest that the words in the FIFO take to play, with a little to spare. */
const PLAY_OUT_CLOCKS = (OUT_FIFO_WORDS + 32) * MAX_RUN;
const STARVED = OUT_STATUS.starvedAfter[0] | OUT_STATUS.starvedAfter[1];

/**
 * The GPIO output's DMA engine. A reset while it fetches wedges it until the gateware is reloaded, so it is
 * never stopped: it is left to run out of buffers, and reset once its FIFO is empty.
 */
export class OutputEngine {
  /** From a start, ours or an earlier program's, until the reset. */
  running: boolean;
  private starvedMs?: number;

  constructor(
    private readonly hardware: Hardware,
    private readonly gpio: GpioRegisters,
  ) {
    this.running = gpio.read(GPIO.outStatus) !== 0;
  }

  load(buffer: number, words: Uint32Array): void {
    this.hardware.memory.copyIn(words, this.offsetOf(buffer));
  }

  /** Call with both buffers loaded. */
  start(): void {
    const { gpio, hardware } = this;
    const { codedBytes } = hardware.layout;
    gpio.write(GPIO.runLength, 1);
    gpio.write(GPIO.dmaSize, codedBytes);
    for (const buffer of [0, 1])
      gpio.write(GPIO.outAddress[buffer], hardware.memory.addressOf(this.offsetOf(buffer), codedBytes));
    this.running = true;
    gpio.write(GPIO.outControl, OUT_CONTROL.start);
    // Ready bits written before the start are forgotten.
    gpio.write(GPIO.outControl, OUT_CONTROL.ready[0] | OUT_CONTROL.ready[1]);
  }

  offer(buffer: number): void {
    this.gpio.write(GPIO.outControl, OUT_CONTROL.ready[buffer]);
  }

  /** The buffer that is being fetched; undefined for the moment between two states. */
  look(): 0 | 1 | 'starved' | undefined {
    let status = this.gpio.read(GPIO.outStatus);
    // The starved bits also show for one clock between any two buffers.
    if (status & STARVED) status = this.gpio.read(GPIO.outStatus);
    if (status & STARVED) return 'starved';
    return ([0, 1] as const).find((buffer) => status & OUT_STATUS.reading[buffer]);
  }

  /** Call while it is starved. Resets it, and returns true, once its last word has been played. */
  finish(): boolean {
    const now = this.hardware.board.now();
    if (now < (this.starvedMs ??= now) + PLAY_OUT_CLOCKS / this.hardware.clocksPerMs) return false;
    this.gpio.write(GPIO.outControl, OUT_CONTROL.reset);
    this.starvedMs = undefined;
    this.running = false;
    return true;
  }

  private offsetOf(buffer: number): number {
    const { gpioOut, codedBytes } = this.hardware.layout;
    return gpioOut.offset + buffer * codedBytes;
  }
}
