import type { Board } from '../../board/board';
import { DMA_CONTROL, EVENT_SOURCE, GPIO, GPIO_EVENT, OUT_CONTROL } from '../../board/registers';

const STOP_US = 5;
const UNUSED_TRIGGERS = [
  GPIO.triggerMask,
  GPIO.compareMask,
  GPIO.compareValue,
  GPIO.risingMask,
  GPIO.fallingMask,
];

/** The GPIO block's settings and events, by name. */
export class GpioRegisters {
  constructor(private readonly board: Board) {}

  read(offset: number): number {
    return this.board.read('gpio', offset);
  }

  write(offset: number, value: number): void {
    this.board.write('gpio', offset, value);
  }

  /** Makes every line an input and stops both engines, whatever state the block was left in. */
  makeSafe(): void {
    this.drive(0);
    this.write(GPIO.outControl, OUT_CONTROL.reset);
    this.stopInput();
    for (const register of [...UNUSED_TRIGGERS, GPIO.invert]) this.write(register, 0);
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

  stopInput(): void {
    this.write(GPIO.eventSelect, EVENT_SOURCE.gpio);
    this.event(GPIO_EVENT.stop);
    this.board.delay(STOP_US);
    this.write(GPIO.inControl, DMA_CONTROL.reset | DMA_CONTROL.clearInterrupt);
  }
}
