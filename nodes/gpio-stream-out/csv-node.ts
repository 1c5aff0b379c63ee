// Node-RED's CSV node reads a line of spaces as a row with a 0 in its first column and nothing else.
import { isRecord } from '../../src/settings/fields';
import type { Message } from '../shared/register';

/**
 * The payload with such rows emptied. A 0 whose duration was forgotten looks just the same, so `warn` is told.
 */
export function withoutBlankLines({ payload, columns }: Message, warn: (text: string) => void): unknown {
  if (!Array.isArray(payload) || typeof columns !== 'string' || !columns.includes(',')) return payload;
  const rows = payload as unknown[];
  const isBlankLine = (row: unknown): boolean => {
    const cells = isRecord(row) ? Object.values(row) : [];
    return cells.length === 1 && cells[0] === 0;
  };
  const first = rows.findIndex(isBlankLine);
  if (first < 0) return payload;
  warn(
    `payload[${first}] holds only a 0, as the CSV node reads a line of spaces, so rows like it are passed over. ` +
      'Send the file straight to this node to have a missing duration refused instead',
  );
  return rows.map((row) => (isBlankLine(row) ? {} : row));
}
