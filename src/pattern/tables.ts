// The rows of a pattern, from a file's text or from a list such as the CSV node sends.
import { SettingError } from '../settings/errors';
import { isBlank, isRecord } from '../settings/fields';
import { MAX_PATTERN_STEPS } from '../settings/limits';
import { isRemark } from '../settings/passed-over';
import { detectDialect } from '../files/text/table-dialect';
import { RowSplitter } from '../files/text/table-text';
import { decodeText, isText, markedEncoding } from '../files/text/text-file';
import { readColumn, type Column } from './columns';
import { Grid, isData, isHeader, passOverUnnamed } from './grid';
import { Row, type TableFacts } from './row';

/** Blank rows and comments count too. */
const MAX_FILE_ROWS = 2.1 * MAX_PATTERN_STEPS;
const MAX_COLUMNS = 256;
const SNIFFED_BYTES = 1024;
/** The CSV node's name for a column without a header. */
const UNNAMED = /^col([1-9]\d?)$/;

export function eachRowOfText(text: string, visit: (row: Row) => void): void {
  const dialect = detectDialect(text);
  const place: TableFacts['place'] = (row, role) => (role ? `the ${role} in row ${row}` : `row ${row}`);
  const grid = new Grid({ place, decimal: dialect.decimal }, visit);
  const splitter = new RowSplitter(dialect, (cells, row) => {
    if (row > MAX_FILE_ROWS)
      throw new SettingError("the number of the file's rows", row, `at most ${MAX_FILE_ROWS}`);
    grid.add(cells, row);
  });
  splitter.add(text, true);
  grid.end();
}

/** The CSV node leaves the NULs of UTF-16 in its cells. */
const repaired = (cell: unknown): unknown =>
  typeof cell === 'string' && cell.includes('\0') ? decodeText(cell) : cell;

function byPosition(record: Record<string, unknown>, keys: string[]): unknown[] {
  const cells: unknown[] = [];
  for (const key of keys) if (UNNAMED.test(key)) cells[Number(key.slice(3)) - 1] = record[key];
  return cells;
}

const isCell = (cell: unknown): boolean => typeof cell !== 'object' || cell === null;

/** `name` is where the list is in the message. */
export function eachRowOfList(rows: unknown[], name: string, visit: (row: Row) => void): void {
  const table: TableFacts = { place: (index, role) => `${name}[${index}]${role ? `.${role}` : ''}` };
  const grid = new Grid(table, visit);
  const columns = new Map<string, Column>();
  const columnOf = (key: string, keys: string[]): Column => {
    const column = columns.get(key) ?? readColumn(key, isHeader(keys));
    if (columns.size < MAX_COLUMNS) columns.set(key, column);
    return column;
  };
  for (const [index, given] of rows.entries()) {
    const keys = isRecord(given) ? Object.keys(given) : [];
    const named = keys.filter((key) => !UNNAMED.test(key));
    const isByPosition = named.length === 0 || (keys.includes('col1') && named.every(isRemark));
    if (isRecord(given) && !isByPosition) {
      const row = new Row(table, index);
      for (const [i, key] of keys.entries()) {
        const cell = repaired(given[key]);
        if (isBlank(cell)) continue;
        if (!UNNAMED.test(key) && !isBlank(key)) row.add(columnOf(key, keys), cell);
        else passOverUnnamed(cell, given[keys[i - 1]], `${table.place(index)}.${key}`);
      }
      if (!row.isEmpty) visit(row);
      continue;
    }
    const cells = isRecord(given) ? byPosition(given, keys) : given;
    if (!Array.isArray(cells) || cells.length > MAX_COLUMNS || !cells.every(isCell))
      throw new SettingError(table.place(index), given, 'an object with value and duration');
    grid.add(Array.from(cells, repaired), index);
  }
  grid.end();
}

/** Whether bytes that came with a sample rate are a table all the same, which must not be played as samples. */
export function beginsWithTable(bytes: Uint8Array): boolean {
  const head = bytes.subarray(0, SNIFFED_BYTES);
  // Characters played on the P lines are the same bytes as UTF-16 without a mark.
  if (head.includes(0) && !markedEncoding(head)) return false;
  const text = decodeText(head);
  if (!isText(text)) return false;
  const { delimiter } = detectDialect(text);
  const rows = text.split(/[\r\n]+/).map((line) => line.replaceAll('"', '').split(delimiter));
  const isLoneHeader = rows.length > 1 && /^values?\b/i.test(rows[0][0]);
  return isLoneHeader || rows.some(isHeader) || (rows.length > 2 && rows.slice(0, -1).every(isData));
}
