import type { Board } from '../../../board/board';
import { DMA_CONTROL, EVENT_SOURCE, GPIO, GPIO_EVENT } from '../../../board/registers';
import type { RegisterPort } from '../hardware';

const STOP_US = 5;
const UNUSED_TRIGGERS = [
  GPIO.triggerMask,
  GPIO.compareMask,
  GPIO.compareValue,
  GPIO.risingMask,
  GPIO.fallingMask,
];

/** The GPIO block's settings and events, by name. */
export class GpioRegisters implements RegisterPort {
  constructor(private readonly board: Board) {}

  /** Whether this is the later gateware, with its 64-bit loss counters and its mended faults. */
  get extended(): boolean {
    return this.read(GPIO.extension) !== 0;
  }

  read(offset: number): number {
    return this.board.read('gpio', offset);
  }

  /** A write can also land in the register that was addressed before it, so that is made the same one. */
  write(offset: number, value: number): void {
    this.read(offset);
    this.board.write('gpio', offset, value);
  }

  /** Makes every line an input and stops the input, whatever state the block was left in. */
  makeSafe(): void {
    this.drive(0);
    this.stopInput();
    for (const register of [...UNUSED_TRIGGERS, ...GPIO.routing, GPIO.invert]) this.write(register, 0);
  }

  /** The lines in `mask` become outputs, and all others inputs. */
  drive(mask: number): void {
    this.write(GPIO.inputsP, ~mask & 0xff);
    this.write(GPIO.inputsN, (~mask >> 8) & 0xff);
  }

  /** The next write would replay this one, so each is followed by a 0. */
  event(event: number): void {
    this.write(GPIO.event, event);
    this.write(GPIO.event, 0);
  }

  /** The reset also reaches the output, where it makes the present word begin again. */
  startInput(besideOutput: boolean): void {
    if (!besideOutput) this.event(GPIO_EVENT.reset);
    this.event(GPIO_EVENT.start);
  }

  stopInput(): void {
    this.write(GPIO.eventSelect, EVENT_SOURCE.gpio);
    this.event(GPIO_EVENT.stop);
    this.board.delay(STOP_US);
    this.write(GPIO.inControl, DMA_CONTROL.reset | DMA_CONTROL.clearInterrupt);
  }
}
