/** The 16 lines in bit order: DIOn_P is bit n, DIOn_N is bit 8 + n. */
// prettier-ignore
export const PINS = [
  'P0', 'P1', 'P2', 'P3', 'P4', 'P5', 'P6', 'P7',
  'N0', 'N1', 'N2', 'N3', 'N4', 'N5', 'N6', 'N7',
] as const;

export type Pin = (typeof PINS)[number];

export const N_LINES = 0xff00;

export const pinBit = (pin: Pin): number => 1 << PINS.indexOf(pin);

export const pinMask = (pins: readonly Pin[]): number => pins.reduce((mask, pin) => mask | pinBit(pin), 0);

export const pinsIn = (mask: number): Pin[] => PINS.filter((pin) => mask & pinBit(pin));

/** The short name for one from the board's manual, such as DIO0_P. Any other text stays as it is. */
export const shortPinName = (name: string): string => name.replace(/^DIO[ _]?(\d)[ _-]?([PN])$/i, '$2$1');
