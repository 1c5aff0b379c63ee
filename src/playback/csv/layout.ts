// Finds, from a table's first rows, where its samples begin and what each column is.
import type { Dialect } from '../../formats/table-dialect';
import { readChannel } from '../../settings/channels';
import { plainText, Unreadable } from '../../settings/numeral';
import { splitQuantity } from '../../settings/quantity';
import { isBarePrefix, scaleOf, unitNamed } from '../../settings/unit-names';
import { clockTimeIn, isMissing, numberIn } from './cells';
import type { Row } from './rows';

const TIME_NAME =
  /^(t|time|times|time ?stamp|date ?\/?time|(elapsed|relative|rel\.?) ?time|elapsed|zeit|temps|tiempo|tempo|x-axis|x_value)$/i;
const COUNTER_NAME =
  /^(#|n|i|no\.?|nr\.?|id|idx|index|row|samples?|sample ?(no\.?|number|index|#)|sequence|unnamed: 0)$/i;
const UNIT_IN_BRACKETS = /^(.*?)\s*[([]\s*(?:in )?((?:[^()[\]]|\([^()]*\))*)[)\]]$/;
const TIME_WITH_UNIT = /^(t|time|timestamp|elapsed|zeit)(?:[ _/]+(?:in )?)(\S+)$/i;
/** How our recorder tells two inputs of one name apart. */
const TAGGED = /^(.+) \[(ch[1-4])\]$/;
const SECOND = unitNamed('s');

export interface TableColumn {
  /** Its place in a row. */
  cell: number;
  name: string;
  unit: string;
  channel?: number;
}

export interface TimeColumn extends TableColumn {
  kind: 'clock' | 'number' | 'counter';
  /** The length of its unit, if the table says it. */
  seconds?: number;
}

export interface Layout {
  /** The number of the first row of samples. */
  firstRow: number;
  width: number;
  signals: TableColumn[];
  time?: TimeColumn;
  hasHeader: boolean;
  holdsCaptures: boolean;
  /** The rows of samples among those that were looked at. */
  body: Row[];
}

const isNumeric = (cell: string): boolean => {
  const written = splitQuantity(cell);
  return written !== undefined && /\d/.test(written.digits) && !/^\d+\.\d+\.\d+$/.test(written.digits);
};
const isValue = (cell = ''): boolean => isNumeric(cell) || clockTimeIn(cell) !== undefined;

function secondsIn(unit: string): number | undefined {
  const scale = unit === '' || isBarePrefix(unit) ? undefined : scaleOf(unit, SECOND.dimension);
  return !scale || scale instanceof Unreadable ? undefined : scale.factor * Number(`1e${scale.power}`);
}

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

function beginsSamples({ cells }: Row, wanted: number[]): boolean {
  const texts = wanted.map((cell) => cells[cell] ?? '');
  const values = texts.filter(isValue).length;
  const blanks = texts.filter(isMissing).length;
  // One bad cell among good ones is a fault to report, not a heading.
  return (
    isValue(texts[0]) && cells.length > wanted[wanted.length - 1] && 2 * (values + blanks) > texts.length
  );
}

const looksLikeUnit = (text: string): boolean =>
  text === '' ||
  /^[([].*[)\]]$/.test(text) ||
  /^(volts?|seconds?|amperes?|amps?|\D{1,3}|\D{1,4}\/\S{1,4})$/i.test(text);

function heading(cell: number, title: string, unitRow: string): TableColumn {
  const text = plainText(title).replace(/^#\s+|^'(?=[=+@-])/, '');
  const suffixed = TIME_WITH_UNIT.exec(text);
  const [, name, unit] =
    UNIT_IN_BRACKETS.exec(text) ?? (suffixed && secondsIn(suffixed[2]) ? suffixed : ['', text, '']);
  const [, label = name, tag] = TAGGED.exec(name) ?? [];
  const numbered = /^\d/.test(name) ? undefined : readChannel(name);
  const written = (unit || plainText(unitRow).replace(/^[([]|[)\]]$/g, '')).trim();
  return {
    cell,
    name: numbered ? '' : label,
    channel: numbered ?? readChannel(tag),
    unit: written.replace(/^volts?$/i, 'V'),
  };
}

/** The row above the samples names them, unless it gives their units. Rows above that are a title. */
function headings(above: Row[], cells: number[]): TableColumn[] | undefined {
  const texts = (row: Row): string[] => cells.map((cell) => row.cells[cell] ?? '');
  const spans = (row?: Row): row is Row =>
    row !== undefined && texts(row).slice(1).every(Boolean) && texts(row).some(Boolean);
  const [last, before] = [above.at(-1), above.at(-2)];
  const isUnits =
    last &&
    spans(before) &&
    texts(last).every(looksLikeUnit) &&
    !TIME_NAME.test(texts(last)[0]) &&
    (cells.length > 1 || /^[([]|^m?V$/.test(texts(last)[0]));
  if (isUnits) return cells.map((cell, i) => heading(cell, texts(before)[i], texts(last)[i]));
  if (!last || last.cells.length <= cells[cells.length - 1]) return undefined;
  if (cells.length > 2 && !texts(last).slice(1).some(Boolean)) return undefined;
  return cells.map((cell, i) => heading(cell, texts(last)[i], ''));
}

function timeColumn(
  column: TableColumn,
  body: Row[],
  dialect: Dialect,
  isFirst: boolean,
): TimeColumn | undefined {
  const texts = body
    .slice(0, 4096)
    .map(({ cells }) => cells[column.cell] ?? '')
    .filter((text) => text !== '');
  if (clockTimeIn(texts[0] ?? '')) return { ...column, kind: 'clock', seconds: 1 };
  const unit =
    column.unit ||
    (/^(m|milli|µ|u|micro|n|nano)?s(ec(ond)?s?)?$|^millis$|^micros$/.test(column.name) ? column.name : '');
  const values = texts.map((text) => Number(numberIn(text, unitNamed(unit), dialect.decimal)));
  const rises = values.length > 1 && values.every((value, i) => i === 0 || value > values[i - 1]);
  const isWhole = values.every(Number.isInteger);
  const isUnnamed = column.name === '' && !column.channel && unit === '';
  // Only these units put such a number in our own century.
  const epochUnit = [1, 1e-3, 1e-6, 1e-9].find((size) => values[0] * size > 1e9 && values[0] * size < 4e9);
  if (
    TIME_NAME.test(column.name) &&
    !(/^t$/i.test(column.name) && (!isFirst || (unit !== '' && !secondsIn(unit))))
  )
    return {
      ...column,
      unit,
      kind: 'number',
      seconds: secondsIn(unit) ?? (unit ? undefined : (epochUnit ?? (isWhole ? undefined : 1))),
    };
  if (isFirst && secondsIn(unit) && rises)
    return { ...column, unit, kind: 'number', seconds: secondsIn(unit) };
  if (isUnnamed && isFirst && epochUnit) return { ...column, kind: 'number', seconds: epochUnit };
  const counts =
    isWhole &&
    rises &&
    (isUnnamed
      ? values.every((value, i) => value === values[0] + i) && (values[0] === 0 || values[0] === 1)
      : COUNTER_NAME.test(column.name));
  if (counts && isFirst) return { ...column, kind: 'counter' };
  return isUnnamed && isFirst && rises && !isWhole && values.length > 2
    ? { ...column, kind: 'number' }
    : undefined;
}

/** Beside a sidecar nothing has to be found, whatever the inputs are called. */
export function recordedLayout([header, ...body]: Row[], hasCaptures: boolean): Layout {
  if (body.length === 0) throw new Error('The file holds no samples');
  const [time, ...signals] = header.cells.map((_, cell) => ({ cell, name: '', unit: '' }));
  const holdsCaptures = hasCaptures && header.cells.at(-1) === 'capture';
  if (holdsCaptures) signals.pop();
  const [firstRow, width] = [body[0].number, header.cells.length];
  return {
    firstRow,
    width,
    signals,
    time: { ...time, kind: 'number', seconds: 1 },
    hasHeader: true,
    holdsCaptures,
    body,
  };
}

export function findLayout(head: Row[], dialect: Dialect): Layout {
  const cells = valueCells(head);
  const start = cells.length === 0 ? -1 : head.findIndex((row) => beginsSamples(row, cells));
  if (start < 0)
    throw new Error(`The file holds no samples: its first ${head.length} row(s) have no column of numbers`);
  const body = head.slice(start);
  const named = headings(head.slice(0, start), cells);
  const signals = (named ?? cells.map((cell): TableColumn => ({ cell, name: '', unit: '' }))).map(
    (column) => ({
      ...column,
      unit: column.unit || (splitQuantity(body[0].cells[column.cell])?.unit ?? ''),
    }),
  );
  let time: TimeColumn | undefined;
  for (let i = 0; i < signals.length && signals.length > 1;) {
    const found = timeColumn(signals[i], body, dialect, i === 0 && (!time || time.kind === 'counter'));
    if (found) signals.splice(i, 1);
    else i++;
    if (found && (!time || time.kind === 'counter' || (time.kind === 'clock' && found.seconds))) time = found;
  }
  if (signals.length === 1 && !time && TIME_NAME.test(signals[0].name) && !/^t$/i.test(signals[0].name))
    throw new Error('The file holds no samples: its only column of numbers is the time');
  const holdsCaptures =
    signals.length > 1 &&
    signals[signals.length - 1].name === 'capture' &&
    signals[signals.length - 1].unit === '';
  if (holdsCaptures) signals.pop();
  const width = Math.max(...head.slice(Math.max(0, start - 1), start + 16).map((row) => row.cells.length));
  return {
    firstRow: body[0].number,
    width,
    signals,
    time,
    hasHeader: named !== undefined,
    holdsCaptures,
    body,
  };
}
