// Durations, frequencies and duty cycles as people type them.
import { toNumber } from '../settings/fields';
import { CLOCK_HZ } from '../signal/units';

type Units = Record<string, number>;

const SECONDS: Units = {
  '': 1,
  s: 1,
  sec: 1,
  ms: 1e-3,
  us: 1e-6,
  µs: 1e-6,
  μs: 1e-6,
  ns: 1e-9,
  min: 60,
  h: 3600,
  clk: 1 / CLOCK_HZ,
};
const HERTZ: Units = { '': 1, hz: 1, khz: 1e3, mhz: 1e6 };
const SHARE: Units = { '': 1, '%': 0.01 };

const MAX_LENGTH = 64;
/** "1,5" can only be a decimal comma, and so can "0,125"; "1,500" could be either, and is refused. */
const DECIMAL_COMMA = /^(0,\d+|\d+,(\d{1,2}|\d{4,}))(e[+-]?\d+)?$/;

function readQuantity(value: unknown, units: Units, defaultUnit: string): number | undefined {
  if (typeof value !== 'number' && (typeof value !== 'string' || value.length > MAX_LENGTH)) return undefined;
  const text = String(value).trim().toLowerCase();
  const [, digits, given] =
    toNumber(text) === undefined ? (/^(.*?[\d.])\s*([^\d\s.]*)$/.exec(text) ?? []) : [text, text, ''];
  if (digits === undefined) return undefined;
  const amount = toNumber(DECIMAL_COMMA.test(digits) ? digits.replace(',', '.') : digits);
  const unit = given || defaultUnit;
  return amount !== undefined && Object.hasOwn(units, unit) ? amount * units[unit] : undefined;
}

/** Clocks, with a fraction. A number without a unit is in `defaultUnit`, or else in seconds. */
export function readClocks(value: unknown, defaultUnit = ''): number | undefined {
  const seconds = readQuantity(value, SECONDS, defaultUnit);
  return seconds === undefined ? undefined : snapToClock(seconds * CLOCK_HZ);
}

/** 16 ns is two clocks, although floating point makes it a hair less. */
export function snapToClock(clocks: number): number {
  return Math.abs(clocks - Math.round(clocks)) <= 1e-12 * clocks ? Math.round(clocks) : clocks;
}

export const readHertz = (value: unknown, defaultUnit = ''): number | undefined =>
  readQuantity(value, HERTZ, defaultUnit);

export const readShare = (value: unknown, defaultUnit = ''): number | undefined =>
  readQuantity(value, SHARE, defaultUnit);
