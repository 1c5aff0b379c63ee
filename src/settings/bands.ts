// Frequency bands: "10-1000 Hz", "2-10 kHz", "10 Hz to 1k", {from, to} or a pair.
import { show } from './errors';
import { field, isRecord, list, prepared, type Field } from './fields';
import { plainText, Unreadable } from './numeral';
import { isRemark, isUnit, mayBeUnit, passOver } from './passed-over';
import { readQuantity, splitQuantity } from './quantity';
import { isBarePrefix, unitNamed } from './unit-names';

export interface Band {
  from: number;
  to: number;
}

const HERTZ = unitNamed('Hz');
const ENDS = ['from', 'to'];
const MAX_BANDS = 64;
const MAX_TEXT_LENGTH = 64 * MAX_BANDS;
/** Not the sign of an exponent. */
const DASH = / *(?:(?<!\de)-|\.{2,3}|…|~|to) */gi;

function between(low: unknown, high: unknown, lowUnit = ''): Band | Unreadable | undefined {
  const [from, to] = [readQuantity(low, HERTZ, { unit: lowUnit }), readQuantity(high, HERTZ)];
  if (typeof from !== 'number') return from;
  if (typeof to !== 'number') return to;
  return from >= 0 && to > from ? { from, to } : undefined;
}

function readText(text: string): Band | Unreadable | undefined {
  const [low, high, extra] = plainText(text).split(DASH);
  if (high === undefined || extra !== undefined) return undefined;
  // In "2-10 kHz" the unit serves both ends. In "500-2 kHz" it cannot, and in "10-20k" it may not.
  const unit = splitQuantity(high)?.unit ?? '';
  const [shared, apart] = [between(low, high, unit), between(low, high)];
  if (!shared || shared instanceof Unreadable) return apart;
  if (isBarePrefix(unit) && apart && !(apart instanceof Unreadable) && apart.from !== shared.from)
    return new Unreadable(`it could begin at ${apart.from} or ${shared.from} Hz, so give both ends a unit`);
  return shared;
}

const bandField: Field<Band> = field('a band from low to high, such as 10-1000 Hz', (value) => {
  if (typeof value === 'string') return value.length > MAX_TEXT_LENGTH ? undefined : readText(value);
  if (Array.isArray(value)) {
    const [from, to, ...rest] = value as unknown[];
    const isName = (item: unknown): boolean =>
      typeof item === 'string' && !splitQuantity(item) && !isUnit(item) && passOver(item, ENDS);
    return rest.every(isName) ? between(from, to) : undefined;
  }
  if (!isRecord(value)) return undefined;
  const isHarmless = (key: string): boolean =>
    isRemark(key) || (!mayBeUnit(value[key]) && passOver(key, ENDS));
  const stranger = Object.keys(value).find((key) => !ENDS.includes(key) && !isHarmless(key));
  if (stranger === undefined) return between(value.from, value.to);
  return new Unreadable(
    `as an object it has only from and to, and ${show(stranger)} looks as if it were meant to change them`,
  );
});

/** A comma or a space ends a band only where the next one begins, so "0,5-1 000 Hz" stays whole. */
function splitBands(text: string): string[] {
  return text.split(/[;\n]|,\s/).flatMap((piece) => {
    const tidy = plainText(piece).replace(DASH, '-').replace(/^,|,$/g, '');
    if (tidy.split(DASH).length > 2) return tidy.split(/, *| +(?=[\d.])(?!0\d\d)/);
    return tidy === '' ? [] : [tidy];
  });
}

const isSeparatedText = (value: unknown): value is string =>
  typeof value === 'string' && value.length <= MAX_TEXT_LENGTH && !value.trimStart().startsWith('[');

export const bandList: Field<Band[]> = prepared(
  (value) => (isSeparatedText(value) ? splitBands(value) : value),
  list(bandField, 0, MAX_BANDS, 'bands'),
);
