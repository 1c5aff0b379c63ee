// What one cell of a table of samples holds.
import type { DecimalMark } from '../../settings/numeral';
import { readQuantity } from '../../settings/quantity';
import type { Unit } from '../../settings/unit-names';

const PLAIN = { '.': /^[+-]?\d+(\.\d+)?(e[+-]?\d+)?$/i, ',': /^[+-]?\d+(,\d+)?(e[+-]?\d+)?$/i };
const MISSING = /^(|[-–—]+|[+-]?(nan|inf|infinity|∞)|#?n\/?a|null|none)$/i;
const DATE = String.raw`(\d{1,4})([-./])(\d\d?)[-./](\d{1,4})[ T,]+`;
const DATE_IN_WORDS = String.raw`[\w ,./-]{4,32}\d,? `;
const CLOCK = String.raw`(\d\d?):(\d\d):(\d\d)(?:[.,](\d+))? ?([ap]m)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?`;
const CLOCK_TIME = new RegExp(`^(?:${DATE}|${DATE_IN_WORDS})?${CLOCK}$`, 'i');

/** How programs write a sample that they do not have. */
export const isMissing = (cell: string): boolean => MISSING.test(cell);

/** The number in `unit`; for what is none, the cause or undefined. */
export function numberIn(cell: string, unit: Unit, decimal?: DecimalMark): ReturnType<typeof readQuantity> {
  // Nearly every cell is plain, and need not wait for the full parser.
  if (decimal === ',') {
    if (PLAIN[','].test(cell)) return Number(cell.replace(',', '.'));
  } else if (decimal !== 'unknown' && PLAIN['.'].test(cell)) return Number(cell);
  return readQuantity(cell, unit, { decimal });
}

/** In two parts, since a double cannot hold a date to the nanosecond. */
export interface Moment {
  whole: number;
  part: number;
  /** A time of day that starts again at midnight: it has no date, or one that is not certain. */
  wraps?: boolean;
}

/** In Unix seconds. A time without a zone is taken for UTC. */
export function clockTimeIn(cell: string): Moment | undefined {
  const match = CLOCK_TIME.exec(cell);
  if (!match) return undefined;
  const [, first, separator, month, last, hour, minute, second, fraction = '0', half, zone, zoneMinutes] =
    match as (string | undefined)[];
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const ahead = zone ? 3600 * Number(zone) + (zone.startsWith('-') ? -60 : 60) * Number(zoneMinutes ?? 0) : 0;
  const ofDay = 3600 * hours + 60 * Number(minute) + Number(second) - ahead;
  const [year, day] =
    first?.length === 4 ? [first, last] : separator === '.' && last?.length === 4 ? [last, first] : [];
  const part = Number(`0.${fraction}`);
  if (!year) return { whole: ofDay, part, wraps: true };
  return { whole: Date.UTC(Number(year), Number(month) - 1, Number(day)) / 1000 + ofDay, part };
}

/** A count of nanoseconds since 1970 has too many digits for one double. */
export const longCountIn = (cell: string): Moment | undefined =>
  /^\d{16,19}$/.test(cell)
    ? { whole: Number(cell.slice(0, -9)) * 1e9, part: Number(cell.slice(-9)) }
    : undefined;
