import type { Board } from '../board';
import {
  ADC,
  ADC_EVENT,
  DMA_CONTROL,
  EVENT_SOURCE,
  GPIO,
  GPIO_EVENT,
  OUT_CONTROL,
  outputWord,
} from '../registers';

const BUFFER_BYTES = 8192;

/** Puts a board in the state that a killed process leaves: all three engines started, and all lines driven. */
export function leaveRunning(board: Board): void {
  const buffers = [...ADC.address.flat(), ...GPIO.inAddress, ...GPIO.outAddress];
  buffers.forEach((register, i) => {
    board.write(i < 8 ? 'adc' : 'gpio', register, board.memoryAddress + i * BUFFER_BYTES);
  });
  new Uint32Array(board.memory.buffer, 10 * BUFFER_BYTES, BUFFER_BYTES / 2).fill(
    outputWord.pack(0xffff, 100),
  );

  board.write('adc', ADC.eventSelect, EVENT_SOURCE.adc);
  board.write('adc', ADC.decimation, 3);
  board.write('adc', ADC.eightBit, 1);
  board.write('adc', ADC.equalizerBypass, 1);
  board.write('adc', ADC.dmaSize, BUFFER_BYTES);
  board.write('adc', ADC.dmaControl, DMA_CONTROL.streaming | DMA_CONTROL.start);
  board.write('adc', ADC.event, ADC_EVENT.start);

  board.write('gpio', GPIO.eventSelect, EVENT_SOURCE.gpio);
  board.write('gpio', GPIO.runLength, 1);
  board.write('gpio', GPIO.invert, 0x0f);
  board.write('gpio', GPIO.dmaSize, BUFFER_BYTES);
  board.write('gpio', GPIO.inControl, DMA_CONTROL.streaming | DMA_CONTROL.start);
  board.write('gpio', GPIO.event, GPIO_EVENT.start);
  board.write('gpio', GPIO.outControl, OUT_CONTROL.start);
  board.write('gpio', GPIO.outControl, OUT_CONTROL.ready[0] | OUT_CONTROL.ready[1]);
  board.delay(500);
}
