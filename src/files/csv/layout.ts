// Finds, from a table's first rows, where its samples begin and what each column is.
import type { Opening } from '../reading/content';
import type { Dialect } from '../text/table-dialect';
import { splitQuantity } from '../../settings/quantity';
import { clockTimeIn, isMissing } from './cells';
import { headings, TIME_NAME, type TableColumn } from './headings';
import type { Row } from './rows';
import { asTimeColumn, type TimeColumn } from './time-column';

export interface Layout {
  width: number;
  signals: TableColumn[];
  time?: TimeColumn;
  hasHeader: boolean;
  holdsCaptures: boolean;
  /** The rows of samples among those that were looked at. */
  body: Row[];
}

export interface Table {
  opening: Opening;
  dialect: Dialect;
  layout: Layout;
  /** Only Red Pitaya's tables have one, since they hold counts. */
  fullScale?: number;
}

const isNumeric = (cell: string): boolean => {
  const written = splitQuantity(cell);
  return written !== undefined && /\d/.test(written.digits) && !/^\d+\.\d+\.\d+$/.test(written.digits);
};
const isValue = (cell = ''): boolean => isNumeric(cell) || clockTimeIn(cell) !== undefined;

/** The cells that hold values in most of the later rows, which lie below any title. */
function valueCells(rows: Row[]): number[] {
  const later = rows.slice(Math.floor(rows.length / 2)).slice(-256);
  const width = Math.max(0, ...later.map(({ cells }) => cells.length));
  const filled = (cell: number, among: Row[]): string[] =>
    among.map(({ cells }) => cells[cell] ?? '').filter((text) => !isMissing(text));
  return Array.from({ length: width }, (_, cell) => cell).filter((cell) => {
    const texts = filled(cell, later);
    // A column that is blank down here is judged by what it has further up.
    if (texts.length === 0)
      return filled(cell, rows).filter(isValue).length > 0 && filled(cell, rows).slice(-1).every(isValue);
    return 2 * texts.filter(isValue).length >= texts.length;
  });
}

/** A row of samples with one bad cell is a fault to report or a gap, and not a heading. */
function beginsSamples(rows: Row[], at: number, wanted: number[]): boolean {
  const textsOf = ({ cells }: Row): string[] => wanted.map((cell) => cells[cell] ?? '');
  const texts = textsOf(rows[at]);
  const others = texts.filter((text) => !isValue(text) && !isMissing(text));
  if (!texts.some(isValue) || rows[at].cells.length <= wanted[wanted.length - 1]) return false;
  if (isValue(texts[0]) && 2 * others.length < texts.length) return true;
  const followsHeadings = at > 0 && textsOf(rows[at - 1]).every((text) => text !== '' && !isValue(text));
  return (
    followsHeadings &&
    others.length <= 1 &&
    (isValue(texts[0]) || isMissing(texts[0]) || /^#|\d$/.test(texts[0]))
  );
}

/** Beside a sidecar nothing has to be found, whatever the inputs are called. */
export function recordedLayout([header, ...body]: Row[], hasCaptures: boolean): Layout {
  if (body.length === 0) throw new Error('The file holds no samples');
  const [first, ...signals] = header.cells.map((_, cell) => ({ cell, name: '', unit: '' }));
  const holdsCaptures = hasCaptures && header.cells.at(-1) === 'capture';
  if (holdsCaptures) signals.pop();
  const time: TimeColumn = { ...first, kind: 'number', seconds: 1 };
  return { width: header.cells.length, signals, time, hasHeader: true, holdsCaptures, body };
}

export function findLayout(head: Row[], dialect: Dialect): Layout {
  const cells = valueCells(head);
  const start = cells.length === 0 ? -1 : head.findIndex((_, at) => beginsSamples(head, at, cells));
  if (start < 0)
    throw new Error(`The file holds no samples: its first ${head.length} row(s) have no column of numbers`);
  const body = head.slice(start);
  const named = headings(head.slice(0, start), cells);
  const signals: TableColumn[] = named ?? cells.map((cell) => ({ cell, name: '', unit: '' }));
  for (const column of signals) column.unit ||= splitQuantity(body[0].cells[column.cell])?.unit ?? '';
  let time: TimeColumn | undefined;
  for (let i = 0; i < signals.length && signals.length > 1;) {
    const found = asTimeColumn(signals[i], body, dialect, i === 0 && (!time || time.kind === 'counter'));
    if (found) signals.splice(i, 1);
    else i++;
    if (found && (!time || time.kind === 'counter' || (time.kind === 'clock' && found.seconds))) time = found;
  }
  if (signals.length === 1 && !time && TIME_NAME.test(signals[0].name) && !/^t$/i.test(signals[0].name))
    throw new Error('The file holds no samples: its only column of numbers is the time');
  const last = signals[signals.length - 1];
  const holdsCaptures = signals.length > 1 && last.name === 'capture' && last.unit === '';
  if (holdsCaptures) signals.pop();
  const widths = body.map((row) => row.cells.length).sort((a, b) => a - b);
  const width = Math.max(widths[widths.length >> 1], named ? head[start - 1].cells.length : 0);
  return { width, signals, time, hasHeader: named !== undefined, holdsCaptures, body };
}
