// How a table in a text file separates its cells and writes its decimals.
import { parse } from 'papaparse';
import { markShownBy, plainDigits, type DecimalMark } from '../../settings/numeral';
import { splitQuantity } from '../../settings/quantity';

export interface Dialect {
  delimiter: string;
  /** For `readQuantity`. It decides only numbers such as 1,500, which do not show their own mark. */
  decimal?: DecimalMark;
}

/** In order of preference: a comma may also be a decimal mark. */
const DELIMITERS = ['\t', ';', '|', ','];
const SNIFFED_CHARACTERS = 16384;

/** Excel's own hint, as a file's first line. */
export const SEPARATOR_LINE = /^"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])/i;

/** The digits of a cell that holds a number, with or without a unit. */
function digitsOf(cell: string): string[] {
  const written = splitQuantity(cell);
  const isNumber = written && /\d$/.test(written.digits) && !/[,;|"]/.test(written.unit);
  return isNumber && !cell.trim().includes('\t') && plainDigits(written.digits) ? [written.digits] : [];
}

function decimalMark(numbers: string[], delimiter: string): DecimalMark | undefined {
  const shown = new Set(numbers.flatMap((digits) => markShownBy(digits) ?? []));
  if (shown.size > 0) return shown.size === 1 ? [...shown][0] : 'unknown';
  if (delimiter !== ';') return undefined;
  // Spreadsheets turn to semicolons where the comma is taken.
  return numbers.some((digits) => digits.includes(',')) ? ',' : 'unknown';
}

/** Judges by the beginning of `text`: the right delimiter is the one that leaves the most numbers whole. */
export function detectDialect(text: string): Dialect {
  const lines = text.slice(0, SNIFFED_CHARACTERS).split(/\r\n?|\n/);
  if (text.length > SNIFFED_CHARACTERS && lines.length > 1) lines.pop();
  const declared = SEPARATOR_LINE.exec(text)?.[1];
  const trials = (declared ? [declared] : DELIMITERS).map((delimiter) => {
    const rows = parse<string[]>(lines.join('\n'), { delimiter, newline: '\n' }).data;
    const splitRows = rows.filter((cells) => cells.length > 1).length;
    return { delimiter, splitRows, numbers: rows.flat().flatMap(digitsOf) };
  });
  const [{ delimiter, numbers }] = trials.sort(
    (a, b) => b.numbers.length - a.numbers.length || b.splitRows - a.splitRows,
  );
  return { delimiter, decimal: decimalMark(numbers, delimiter) };
}
