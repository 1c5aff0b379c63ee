// GPIO lines by their short names, and by those in the board's manual.
import * as z from 'zod/mini';
import { pinMask, PINS, pinsIn, shortPinName, type Pin } from '../signal/pins';
import { choice, converted, field, integer, list, type Field } from './fields';
import { binaryDoubt, plainText } from './numeral';

/** From "P0", "DIO0_P" or "dio0p". A bare number could be a bit or a place on the header, so it is none. */
export function readPin(value: unknown): Pin | undefined {
  if (typeof value !== 'string') return undefined;
  const name = shortPinName(plainText(value)).toUpperCase();
  return PINS.find((pin) => pin === name);
}

/** Pins in bit order, without repeats. */
export function pinList(min: number): Field<Pin[]> {
  return converted(list(choice(PINS), min, 16, 'pins'), (pins) => pinsIn(pinMask(pins)));
}

const [asBits, asPins] = [integer(0, 0xffff), pinList(0)];

/** A set of lines, given as a 16-bit value or as a list of pins. */
export const lineSet: Field<number> = field(
  'a value from 0 to 0xFFFF or a list of pins such as P0, N3',
  (value) => {
    const bits = z.safeParse(asBits, value);
    if (bits.success) return binaryDoubt(String(value).trim()) ?? bits.data;
    const pins = z.safeParse(asPins, value);
    return pins.success ? pinMask(pins.data) : undefined;
  },
);
