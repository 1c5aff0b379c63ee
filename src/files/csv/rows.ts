// The rows of a table, read from disk a piece at a time.
import { detectDialect, type Dialect } from '../text/table-dialect';
import { RowSplitter } from '../text/table-text';
import { pieceDecoder } from '../text/text-file';
import type { FileBytes } from '../reading/file-bytes';

/** Small, since cells take many times the memory of their text. */
const PIECE_BYTES = 2 ** 16;

export interface Row {
  cells: string[];
  /** As a spreadsheet shows it. */
  number: number;
  /** The file ends in this row, with no line break. */
  isOpen?: boolean;
}

/** A spreadsheet saves a single column with no separator, so its decimal commas look like one. */
function isColumnWithCommas(text: string): boolean {
  const [first, ...others] = text
    .split(/[\r\n]+/)
    .slice(0, -1)
    .map((line) => line.trim())
    .filter(Boolean);
  const isNumber = (line = ''): boolean => /^[+-]?\d+(,\d+)?(e[+-]?\d+)?$/i.test(line);
  if (!others.every(isNumber) || !others.some((line) => line.includes(','))) return false;
  // Two columns of whole numbers would have two headings, and no zeros in front.
  return isNumber(first) ? others.some((line) => /^-0,|,0\d|,\d+e/i.test(line)) : !first.includes(',');
}

export async function dialectOf(file: FileBytes): Promise<Dialect> {
  const head = await file.read(0, PIECE_BYTES);
  const text = pieceDecoder(head)(head);
  return isColumnWithCommas(text) ? { delimiter: ';', decimal: ',' } : detectDialect(text);
}

/** Leaves out blank rows. */
export async function* rowsOf(file: FileBytes, dialect: Dialect): AsyncGenerator<Row[], void> {
  const decode = pieceDecoder(await file.read(0, PIECE_BYTES));
  let rows: Row[] = [];
  let isOpen = false;
  const splitter = new RowSplitter(dialect, (cells, number) => {
    if (cells.some((cell) => cell !== '')) rows.push({ cells, number });
  });
  for (let position = 0, isLast = false; !isLast; position += PIECE_BYTES) {
    let text = decode(await file.read(position, PIECE_BYTES));
    const endsInZeros = text.endsWith('\0') && (await file.isBlankFrom(position + PIECE_BYTES));
    if (endsInZeros) text = text.slice(0, text.indexOf('\0'));
    isLast = endsInZeros || position + PIECE_BYTES >= file.size;
    // eslint-disable-next-line no-control-regex
    if (text !== '') isOpen = !/[\r\n][\s\x1a]*$/.test(text.slice(-256));
    splitter.add(text, isLast);
    if (isLast && isOpen && rows.length > 0) rows[rows.length - 1].isOpen = true;
    yield rows;
    rows = [];
  }
}
