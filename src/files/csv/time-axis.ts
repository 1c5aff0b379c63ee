// The rate and the gaps of a table, from a column of times that may be rounded, repeated or left blank.
import { show } from '../../settings/errors';
import type { DecimalMark } from '../../settings/numeral';
import { unitNamed, type Unit } from '../../settings/unit-names';
import { clockTimeIn, isMissing, longCountIn, numberIn, type Moment } from './cells';
import type { Row } from './rows';
import type { TimeColumn } from './time-column';

const DAY_SECONDS = 86400;
/** With more of its steps irregular than this, and than a few, a table is not evenly sampled. */
const IRREGULAR = { share: 0.05, few: 3 };
/** How far the played time may part from the table's: a share of the time so far, and some samples. */
const DRIFT = { share: 0.01, samples: 3 };

/** From one row that has a new time to the next. */
export interface Step {
  rows: number;
  /** In the column's unit. */
  time: number;
  row: number;
}

export class TimeReader {
  first?: Moment;
  /** Rows without a time before the first that has one. */
  untimedRows = 0;
  private last?: Moment;
  private rows = 0;
  private readonly unit: Unit;

  constructor(
    private readonly column: TimeColumn,
    private readonly decimal?: DecimalMark,
  ) {
    this.unit = unitNamed(column.unit);
  }

  /** Takes each row in turn. */
  step({ cells, number }: Row): Step | undefined {
    const cell = cells[this.column.cell] ?? '';
    this.rows++;
    if (isMissing(cell)) return undefined;
    const moment = this.momentIn(cell);
    if (!moment) throw new Error(`The file is damaged in row ${number}: ${show(cell)} is no time`);
    const { last = moment, rows } = this;
    let time = moment.whole - last.whole + (moment.part - last.part);
    if (moment.wraps && time < -DAY_SECONDS / 2) time += DAY_SECONDS;
    if (this.first && time === 0) return undefined;
    [this.last, this.rows] = [moment, 0];
    if (this.first) return { rows, time, row: number };
    [this.first, this.untimedRows] = [moment, rows - 1];
    return undefined;
  }

  private momentIn(cell: string): Moment | undefined {
    if (this.column.kind === 'clock') return clockTimeIn(cell);
    const long = cell.length > 15 ? longCountIn(cell) : undefined;
    const part = long ? undefined : numberIn(cell, this.unit, this.decimal);
    return typeof part === 'number' ? { whole: 0, part } : long;
  }
}

/** A time that stood for several rows is no finer than that, so only a larger jump is a gap. */
function lostIn({ rows, time }: Step, period: number): number {
  const excess = time / period - rows;
  return excess > (rows > 1 ? 1.2 * rows + 1 : 0.5 + 1e-6) ? Math.round(excess) : 0;
}

export interface Spacing {
  period: number;
  uncertainty: number;
  /** The first row that breaks the pattern, if too many do. */
  unevenAt?: number;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

export function spacingOf(all: Step[]): Spacing | undefined {
  // Where times repeat, the first row may lie anywhere within its own.
  const steps = all.length > 2 && all[1].rows > 1 ? all.slice(1) : all;
  const periods = steps
    .map(({ time, rows }) => time / rows)
    .filter((period) => period > 0)
    .sort((a, b) => a - b);
  if (periods.length === 0) return undefined;
  const typical = periods[Math.floor((periods.length - 1) / 2)];
  const unbroken = steps.filter((step) => step.time > 0 && lostIn(step, typical) === 0);
  const rows = sum(unbroken.map((step) => step.rows));
  const period = sum(unbroken.map(({ time }) => time)) / rows;
  const jitter = unbroken.reduce((most, step) => Math.max(most, Math.abs(step.time - step.rows * period)), 0);
  const irregular = steps.filter(
    (step) => lostIn(step, period) > 0 || (step.rows === 1 && step.time < period / 2),
  );
  const isUneven = irregular.length > Math.max(IRREGULAR.few, IRREGULAR.share * steps.length);
  const uncertainty = (2 * jitter * Math.sqrt(1 + steps.length - unbroken.length)) / rows + 1e-11 * period;
  return { period, uncertainty, unevenAt: isUneven ? irregular[0].row : undefined };
}

/** Of the rates that rounded times allow, the one that takes the fewest digits as a rate or as a period. */
export function plainestRate({ period, uncertainty }: Spacing, seconds: number): number {
  const measured = period * seconds;
  for (let digits = 1; digits < 15; digits++) {
    const rates = [Number((1 / measured).toPrecision(digits)), 1 / Number(measured.toPrecision(digits))];
    const rate = rates.find((each) => Math.abs(1 / each - measured) <= uncertainty * seconds);
    if (rate) return Number(rate.toPrecision(15));
  }
  return 1 / measured;
}

/** Follows a table's times from row to row. */
export class GapFinder {
  private time = 0;
  private samples = 0;

  constructor(
    private readonly reader: TimeReader,
    private readonly period: number,
  ) {}

  lostBefore(row: Row): number {
    const step = this.reader.step(row);
    if (!step) return 0;
    if (step.time < 0) throw new Error(`The file is damaged in row ${row.number}: its time goes back`);
    const lost = lostIn(step, this.period);
    this.time += step.time;
    this.samples += step.rows + lost;
    const drift = Math.abs(this.time / this.period - this.samples);
    if (drift > DRIFT.share * this.samples + DRIFT.samples * step.rows)
      throw new Error(
        `The spacing of its times has changed by row ${row.number}. Only evenly spaced samples can be played`,
      );
    return lost;
  }
}
