// The published gateware's input may lose half of each 64-bit beat. This finds out, and drives no pin.
import { DMA_CONTROL, GPIO, inputWord, MAX_RUN } from '../../../board/registers';
import type { Hardware } from '../hardware';
import { dmaStopped } from '../ring/dma-ring';
import type { GpioRegisters } from './gpio-registers';

/** No signal at the pins reads the same under all three. */
const INVERSIONS = [0x00, 0x5a, 0xff];
const WORDS = 32;
/** Each lasts under two words, so that short words come at odd and at even places. */
const STEPS = { count: 8, microseconds: 3 };
/** Quiet lines have filled a burst by then, and it has reached memory. */
const CAPTURE_CLOCKS = (WORDS + 8) * MAX_RUN;

export const GARBLED_INPUT =
  'GPIO input garbled. Its self-test read words that no signal can give: the gateware of OS 2.07 and 3.00 ' +
  'writes them through a port that is too narrow. Recording GPIO lines needs gateware in which that is mended';

function capture(
  { board, memory, layout, clocksPerMs }: Hardware,
  gpio: GpioRegisters,
  inversion: number,
  start: () => void,
): number[] {
  const { gpioIn, codedBytes } = layout;
  memory.copyIn(new Uint32Array(WORDS), gpioIn.offset);
  gpio.write(GPIO.invert, inversion);
  gpio.write(GPIO.inControl, DMA_CONTROL.streaming | DMA_CONTROL.resetAll);
  for (const buffer of [0, 1])
    gpio.write(GPIO.inAddress[buffer], memory.addressOf(gpioIn.offset + buffer * codedBytes, codedBytes));
  gpio.write(GPIO.inControl, DMA_CONTROL.start);
  board.delay(2);
  start();
  for (let step = 1; step <= STEPS.count; step++) {
    board.delay(STEPS.microseconds);
    gpio.write(GPIO.invert, inversion ^ (step % 2));
  }
  board.delay((1000 * CAPTURE_CLOCKS) / clocksPerMs);
  gpio.stopInput();
  const bytes = memory.stage(gpioIn.offset, 4 * WORDS);
  // The first word's length means nothing.
  return [...new Uint32Array(bytes.buffer, bytes.byteOffset, WORDS)].slice(2);
}

/** A word that is shorter than the longest has ended because a line changed. */
const followsCoding = (words: number[]): boolean =>
  words.every(
    (word, i) =>
      i === 0 ||
      inputWord.run(words[i - 1]) === MAX_RUN ||
      inputWord.lines(word) !== inputWord.lines(words[i - 1]),
  );

/**
 * Records the lines, coded, under several inversions. Whatever they carry, the words must follow the coding's
 * rule, and the inversions must show in both halves of a beat. `start` starts the acquisition.
 */
export function inputWorks(hardware: Hardware, gpio: GpioRegisters, start: () => void): boolean {
  gpio.stopInput();
  gpio.write(GPIO.decimationMinusOne, 0);
  gpio.write(GPIO.runLength, 1);
  gpio.write(GPIO.dmaSize, hardware.layout.codedBytes);
  const captures = INVERSIONS.map((inversion) => capture(hardware, gpio, inversion, start));
  gpio.write(GPIO.invert, 0);
  const all = captures.flat();
  if (all.every((word) => word === 0)) throw dmaStopped('The GPIO input');
  const varies = (half: number): boolean =>
    new Set(all.filter((_, i) => i % 2 === half).map((word) => inputWord.lines(word) & 0xff)).size > 1;
  return captures.every(followsCoding) && varies(0) && varies(1);
}
