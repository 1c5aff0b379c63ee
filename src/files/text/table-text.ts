// The rows of a table in a text file. It is parsed in slices, so that a long file is never held as cells.
import { parse } from 'papaparse';
import { SEPARATOR_LINE, type Dialect } from './table-dialect';

/** Also the longest row. */
const SLICE_LENGTH = 65536;

interface ParsedRow {
  cells: string[];
  /** Where in the slice the next row begins. */
  end: number;
  hasOpenQuote: boolean;
}

/** Trims a cell, and takes off quotes that a space had hidden from the parser. */
function tidy(cell: string): string {
  const text = cell.trim();
  return text.length > 1 && text.startsWith('"') && text.endsWith('"') ? text.slice(1, -1).trim() : text;
}

function parseSlice(slice: string, { delimiter }: Dialect): ParsedRow[] {
  const rows: ParsedRow[] = [];
  // Both replacements keep the length. A mark in mid-text is where two files were joined.
  parse<string[]>(slice.replace(/\r(?!\n|$)/g, '\n').replaceAll('\ufeff', ' '), {
    delimiter,
    newline: '\n',
    fastMode: false,
    step: ({ data, errors, meta }) =>
      void rows.push({ cells: data.map(tidy), end: meta.cursor, hasOpenQuote: errors.length > 0 }),
  });
  return rows;
}

/** Gets each row, blank ones too, with its number as a spreadsheet shows it. */
type RowVisitor = (cells: string[], row: number) => void;

/** Takes a table's text in pieces of any length. */
export class RowSplitter {
  private rest = '';
  private row = 1;
  private isAtStart = true;

  constructor(
    private readonly dialect: Dialect,
    private readonly visit: RowVisitor,
  ) {}

  /** The last rows wait for the next piece, unless this one `endsText`. */
  add(piece: string, endsText: boolean): void {
    const text = this.rest + piece;
    // Old DOS programs end a file with Ctrl-Z.
    const end = endsText && text.endsWith('\x1a') ? text.length - 1 : text.length;
    let start = (this.isAtStart && SEPARATOR_LINE.exec(text)?.[0].length) || 0;
    this.isAtStart &&= start === 0 && end <= SLICE_LENGTH;
    while (end - start > (endsText ? 0 : SLICE_LENGTH)) {
      const isLast = end - start <= SLICE_LENGTH;
      const slice = isLast ? `${text.slice(start, end)}\n` : text.slice(start, start + SLICE_LENGTH);
      // The last row of a slice may go on in the next.
      const rows = parseSlice(slice, this.dialect).slice(0, isLast ? undefined : -1);
      if (rows.length === 0)
        throw new Error(
          `Row ${this.row} has more than ${SLICE_LENGTH} characters, or a quotation mark left open`,
        );
      for (const { cells, hasOpenQuote } of rows) {
        if (hasOpenQuote) throw new Error(`Row ${this.row} has a quotation mark that does not end its cell`);
        this.visit(cells, this.row++);
      }
      start = isLast ? end : start + rows[rows.length - 1].end;
    }
    this.rest = text.slice(start);
  }
}
