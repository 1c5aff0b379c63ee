import type { Board, RegisterBlock } from '../board';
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
  const write = (block: RegisterBlock, offset: number, value: number): void => {
    board.read(block, offset);
    board.write(block, offset, value);
  };
  const buffers = [...ADC.address.flat(), ...GPIO.inAddress, ...GPIO.outAddress];
  buffers.forEach((register, i) => {
    write(i < 8 ? 'adc' : 'gpio', register, board.memoryAddress + i * BUFFER_BYTES);
  });
  new Uint32Array(board.memory.buffer, 10 * BUFFER_BYTES, BUFFER_BYTES / 2).fill(
    outputWord.pack(0xffff, 100),
  );

  write('adc', ADC.eventSelect, EVENT_SOURCE.adc);
  write('adc', ADC.decimation, 3);
  write('adc', ADC.eightBit, 1);
  write('adc', ADC.equalizerBypass, 1);
  write('adc', ADC.dmaSize, BUFFER_BYTES);
  write('adc', ADC.dmaControl, DMA_CONTROL.streaming | DMA_CONTROL.start);
  write('adc', ADC.event, ADC_EVENT.start);

  write('gpio', GPIO.eventSelect, EVENT_SOURCE.gpio);
  write('gpio', GPIO.runLength, 1);
  write('gpio', GPIO.invert, 0x0f);
  write('gpio', GPIO.dmaSize, BUFFER_BYTES);
  write('gpio', GPIO.inControl, DMA_CONTROL.streaming | DMA_CONTROL.start);
  write('gpio', GPIO.event, GPIO_EVENT.start);
  write('gpio', GPIO.outControl, OUT_CONTROL.start);
  write('gpio', GPIO.outControl, OUT_CONTROL.ready[0] | OUT_CONTROL.ready[1]);
  board.delay(500);
  write('adc', ADC.startCondition, 1);
  for (const register of GPIO.routing) write('gpio', register, 1);
  for (const register of [GPIO.inputsP, GPIO.inputsN]) write('gpio', register, 0);
}
