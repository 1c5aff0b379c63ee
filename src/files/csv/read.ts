// Tables of samples: ours, Red Pitaya's, and those that spreadsheets and instruments save.
import { basename } from 'node:path';
import { show } from '../../settings/errors';
import { Unreadable } from '../../settings/numeral';
import { unitNamed } from '../../settings/unit-names';
import { unrangedColumn, warnOfCut, type Column, type Opening, type FileContent } from '../reading/content';
import { headText, isText } from '../text/text-file';
import { STORED } from '../reading/stored-values';
import type { Stretch, Stretches } from '../reading/stretches';
import { isMissing, numberIn } from './cells';
import type { TableColumn } from './headings';
import { findLayout, recordedLayout, type Layout, type Table } from './layout';
import { dialectOf, rowsOf, type Row } from './rows';
import { GapFinder, TimeReader } from './time-axis';
import { timingOf } from './timing';

const HEAD_ROWS = 4096;

const signalCells = ({ body, signals }: Layout): string[] =>
  body.flatMap(({ cells, isOpen }) => (isOpen ? [] : signals.map(({ cell }) => cells[cell] ?? '')));

/** Red Pitaya's tables have no heading, and hold counts with a dash for a lost one. */
function isRedPitayaTable({ file, settings }: Opening, layout: Layout): boolean {
  const cells = signalCells(layout);
  const isCount = (cell: string): boolean =>
    /^-?\d{0,5}$/.test(cell) && !(Math.abs(Number(cell) + 0.5) > 32768);
  if (layout.hasHeader || layout.signals.length > 4 || !cells.every(isCount)) return false;
  const hasNanoseconds = /^\d{19}$|\.\d{9}$/.test(layout.body[0].cells[layout.time?.cell ?? 0]);
  const isNamedSo = basename(file.path).startsWith('data_file_');
  return (
    hasNanoseconds ||
    isNamedSo ||
    cells.includes('-') ||
    (settings.range ?? settings.resolution) !== undefined
  );
}

function countsColumn({ settings }: Opening, layout: Layout): Column {
  const isWide = signalCells(layout).some((cell) => Number(cell) > 127 || Number(cell) < -128);
  if (!isWide && !settings.resolution)
    throw new Error('The file does not say whether its counts have 8 bits or 16. Set resolution');
  return unrangedColumn(isWide || settings.resolution === 16 ? STORED.int16 : STORED.int8);
}

/** Our recorder writes `time,ch1,…` above plain volts. */
const isOurHeader = ({ time, signals }: Layout): boolean =>
  time?.name === 'time' && signals.every(({ channel }) => channel !== undefined);

function columnOf({ name, channel, unit }: TableColumn, layout: Layout): Column {
  const known = unit || (isOurHeader(layout) ? 'V' : '');
  return {
    name,
    channel,
    format: 'float32le',
    ...(known && { factor: 1, input: { unit: known, scale: 1, offset: 0 } }),
  };
}

/** Whether a last row without a line break lacks some of its characters. */
function isCutOff({ cells }: Row, { opening, layout, fullScale }: Table): boolean {
  if (opening.sidecar?.complete === false || fullScale) return true;
  const rows = layout.body.filter(({ isOpen }) => !isOpen);
  if (rows.length > 0 && rows.every((row) => row.cells.length > cells.length)) return true;
  const decimals = (cell = ''): number => /[.,](\d*)$/.exec(cell)?.[1].length ?? 0;
  const last = cells.length - 1;
  const usual = decimals(rows[0]?.cells[last]);
  return (
    rows.length > 8 &&
    decimals(cells[last]) < usual &&
    rows.every((row) => decimals(row.cells[last]) === usual)
  );
}

function valueReader({ cell, unit }: TableColumn, { dialect, fullScale }: Table): (row: Row) => number {
  const kept = unitNamed(unit);
  return ({ cells, number }) => {
    const text = cells[cell];
    const value = text === undefined ? undefined : numberIn(text, kept, dialect.decimal);
    const isNumber = typeof value === 'number';
    if (isNumber && (!fullScale || (Number.isInteger(value) && value >= -fullScale && value < fullScale)))
      return value;
    if (text !== undefined && isMissing(text)) return NaN;
    const cause = value instanceof Unreadable ? `; ${value.cause}` : '';
    const fault = isNumber ? `no count of ${Math.log2(2 * (fullScale ?? 1))} bits` : `no number${cause}`;
    const what = text === undefined ? 'the row ends before it' : `${show(text)} is ${fault}`;
    throw new Error(`The file is damaged in row ${number}, column ${cell + 1}: ${what}`);
  };
}

async function* readTable(table: Table, positions: number[], period?: number): Stretches {
  const { opening, dialect, layout } = table;
  const readers = positions.map((i) => valueReader(layout.signals[i], table));
  const { time, width, body } = layout;
  const gaps = time && period ? new GapFinder(new TimeReader(time, dialect.decimal), period) : undefined;
  for await (const rows of rowsOf(opening.file, dialect)) {
    const values = readers.map(() => new Float64Array(rows.length));
    let [from, to] = [0, 0];
    const taken = (): Stretch => ({ values: values.map((each) => each.subarray(from, to)) });
    try {
      for (const row of rows) {
        const { cells, number } = row;
        if (number < body[0].number || cells[0].startsWith('# ')) continue;
        if (row.isOpen && isCutOff(row, table)) {
          warnOfCut(opening.warn, `in row ${number}`);
          break;
        }
        if (cells.length > width && cells.slice(width).some((cell) => /^[-+]?\d/.test(cell)))
          throw new Error(
            `The file is damaged in row ${number}: it has ${cells.length} cells, and not ${width}`,
          );
        const lost = gaps?.lostBefore(row);
        if (lost) {
          yield taken();
          yield { lost };
          from = to;
        }
        for (let i = 0; i < readers.length; i++) values[i][to] = readers[i](row);
        to++;
      }
    } catch (error) {
      yield taken();
      throw error;
    }
    yield taken();
  }
}

export const isTable = (head: Buffer): boolean => isText(headText(head));

export async function openCsv(opening: Opening): Promise<FileContent> {
  const dialect = await dialectOf(opening.file);
  const head: Row[] = [];
  for await (const rows of rowsOf(opening.file, dialect)) {
    head.push(...rows.slice(0, HEAD_ROWS - head.length));
    if (head.length === HEAD_ROWS) break;
  }
  const { sidecar } = opening;
  const layout = sidecar ? recordedLayout(head, sidecar.trigger !== undefined) : findLayout(head, dialect);
  const byRedPitaya = isRedPitayaTable(opening, layout);
  const counts = byRedPitaya ? countsColumn(opening, layout) : undefined;
  const table = { opening, dialect, layout, fullScale: counts?.fullScale };
  const { period, ...timing } = await timingOf(table);
  return {
    columns: layout.signals.map((column) => counts ?? columnOf(column, layout)),
    ...timing,
    byRedPitaya,
    holdsCaptures: layout.holdsCaptures,
    read: (positions) => readTable(table, positions, period),
  };
}
