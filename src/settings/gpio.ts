import { N_LINES, pinsIn } from '../signal/pins';
import { choice, flag, integer, number, object, prepared, withDefault } from './fields';
import { MAX_EDGES_PER_MESSAGE } from './limits';
import { SettingError } from './errors';
import type { Parsed } from './parse';
import { lineSet, pinList } from './pins';
import { streamFields } from './stream';

export const MAX_GPIO_DECIMATION = 131072;
/** Below this, one word a sample is more than a board can move. */
const MIN_UNCODED_DECIMATION = 8;

/** Also takes true or high for all lines, and false or low for none. */
const allOrSome = prepared((value) => {
  const word = typeof value === 'string' ? value.trim().toLowerCase() : value;
  if (word === true || word === 'true' || word === 'high') return 0xffff;
  return word === false || word === 'false' || word === 'low' ? 0 : value;
}, lineSet);

export const gpioInputSchema = object({
  pins: withDefault(pinList(1), pinsIn(0x00ff)),
  decimation: withDefault(integer(1, MAX_GPIO_DECIMATION), 125),
  format: withDefault(choice(['samples', 'edges']), 'samples'),
  invert: withDefault(allOrSome, 0),
  maxEdges: withDefault(integer(16, MAX_EDGES_PER_MESSAGE), 1000),
  keepAlive: withDefault(number(0, 86400, 's'), 0),
  ...streamFields,
});

export const gpioOutputSchema = object({
  // No default: a line is only ever driven because someone chose it.
  pins: withDefault(pinList(1), []),
  idle: withDefault(allOrSome, 0),
  autostart: withDefault(flag, true),
});

export type GpioInputSettings = Parsed<typeof gpioInputSchema>;
export type GpioOutputSettings = Parsed<typeof gpioOutputSchema>;

export function checkGpioFormat({ mode, format }: GpioInputSettings): void {
  if (mode === 'triggered' && format === 'edges') {
    throw new SettingError(
      'format',
      format,
      'samples in triggered mode, where a capture is one whole window',
    );
  }
}

/** Coding misses a change on N lines alone, and makes gaps inexact: it is used only where it must be. */
export function needsRunLength(mask: number, decimation: number, besideOutput: boolean): boolean {
  return (mask & N_LINES) === 0 && (besideOutput || decimation < MIN_UNCODED_DECIMATION);
}
