// Tells a column of times or of row numbers from a signal.
import type { Dialect } from '../text/table-dialect';
import { unitNamed } from '../../settings/unit-names';
import { clockTimeIn, isMissing, numberIn } from './cells';
import { secondsIn, TIME_NAME, type TableColumn } from './headings';
import type { Row } from './rows';

const COUNTER_NAME =
  /^(#|n|i|no\.?|nr\.?|id|idx|index|row|samples?|sample ?(no\.?|number|index|#)|sequence|unnamed: 0)$/i;
const UNIT_AS_NAME = /^((m|milli|µ|u|micro|n|nano)?s(ec(ond)?s?)?|millis|micros)$/;
/** Unix seconds, from 2001 to 2096. */
const UNIX = { from: 1e9, to: 4e9 };
/** A spreadsheet counts dates in days. Such numbers could as well be the seconds of a day. */
const SERIAL_DATES = { from: 30_000, to: 60_000 };

export interface TimeColumn extends TableColumn {
  kind: 'clock' | 'number' | 'counter';
  /** The length of its unit, if the table says it. */
  seconds?: number;
}

/** Only one unit puts a time since 1970 in our own century. */
const unixUnit = (time: number): number | undefined =>
  [1, 1e-3, 1e-6, 1e-9].find((seconds) => time * seconds > UNIX.from && time * seconds < UNIX.to);

/** For a column that is called time and has no unit. Whole numbers are as often milliseconds or ticks. */
function evidentUnit(times: number[], texts: string[]): number | undefined {
  const mayBeDays = times[0] > SERIAL_DATES.from && times[0] < SERIAL_DATES.to;
  return unixUnit(times[0]) ?? (mayBeDays || texts.every((text) => /^-?\d+$/.test(text)) ? undefined : 1);
}

/** Undefined for a signal. Unless it is `leading`, only its name or a clock's digits make it a time. */
export function asTimeColumn(
  column: TableColumn,
  body: Row[],
  { decimal }: Dialect,
  leading: boolean,
): TimeColumn | undefined {
  const { name, cell, channel } = column;
  const texts = body.flatMap(({ cells, isOpen }) =>
    (isOpen && body.length > 2) || isMissing(cells[cell] ?? '') ? [] : cells[cell],
  );
  if (clockTimeIn(texts[0] ?? '')) return { ...column, kind: 'clock', seconds: 1 };
  const unit = column.unit || (UNIT_AS_NAME.test(name) ? name : '');
  const [kept, seconds] = [unitNamed(unit), secondsIn(unit)];
  const values = texts
    .map((text) => numberIn(text, kept, decimal))
    .filter((value) => typeof value === 'number');
  const time = { ...column, unit, kind: 'number' as const, seconds };
  // T is also a temperature.
  const isNamed = /^t$/i.test(name) ? leading && (unit === '' || seconds) : TIME_NAME.test(name);
  if (isNamed) return unit ? time : { ...time, seconds: evidentUnit(values, texts) };
  if (!leading || values.some((value, i) => value < values[i - 1])) return undefined;
  const isUnnamed = name === '' && unit === '' && !channel;
  if (isUnnamed && unixUnit(values[0])) return { ...time, seconds: unixUnit(values[0]) };
  if (values.length < 2 || values.some((value, i) => value === values[i - 1])) return undefined;
  if (seconds) return time;
  if (!values.every(Number.isInteger)) return isUnnamed && values.length > 2 ? time : undefined;
  const numbersRows =
    (values[0] === 0 || values[0] === 1) && values.every((value, i) => value === values[0] + i);
  return (isUnnamed ? numbersRows : COUNTER_NAME.test(name)) ? { ...time, kind: 'counter' } : undefined;
}
