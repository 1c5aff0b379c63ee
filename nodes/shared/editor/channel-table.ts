import type { ZodMiniType } from 'zod/mini';
import { CHANNELS } from '../../../src/signal/conditioning';
import { valueOr } from './values';

export interface Column {
  key: string;
  title: string;
  /** Makes the column a drop-down list. */
  options?: readonly string[];
  placeholder?: string;
}

export type Row = Record<string, unknown>;

export const SENSOR_COLUMNS: Column[] = [
  { key: 'name', title: 'Name' },
  { key: 'unit', title: 'Unit', placeholder: 'V' },
  { key: 'scale', title: 'Scale', placeholder: '1' },
  { key: 'offset', title: 'Offset', placeholder: '0' },
];

const shown = (value: unknown): string =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : '';

export function cellInput(
  { key, options, placeholder }: Omit<Column, 'title'>,
  value: unknown,
  label: string,
): JQuery {
  const text = shown(value);
  // A stored value that is none of the options, such as a variable, must not turn into the first one.
  const chosen =
    options?.find((option) => text === '' || option.toLowerCase() === text.toLowerCase()) ?? text;
  const input = options
    ? $('<select>').append(
        [...new Set([...options, chosen])].map((option) => $('<option>').val(option).text(option)),
      )
    : $('<input>', { type: 'text', placeholder });
  return input.attr({ 'data-key': key, 'aria-label': label }).val(chosen);
}

/** The values of the cell inputs within `container`, without blanks. */
export function readCells(container: JQuery): Row {
  const cells = container
    .find('[data-key]')
    .toArray()
    .map((cell) => [cell.dataset.key, String($(cell).val()).trim()]);
  return Object.fromEntries(cells.filter(([, value]) => value !== '')) as Row;
}

/** Fills `table` with one row of inputs a channel, and returns a reader for them. */
export function channelTable(table: JQuery, columns: Column[], rows: readonly object[]): () => Row[] {
  const head = $('<tr>').append(
    $('<th>'),
    columns.map(({ title }) => $('<th>').text(title)),
  );
  const lines = CHANNELS.map((channel) => {
    const row = (rows[channel - 1] ?? {}) as Row;
    const cells = columns.map((column) =>
      $('<td>').append(cellInput(column, row[column.key], `CH${channel} ${column.title}`)),
    );
    return $('<tr>', { 'data-row': '', 'aria-label': `CH${channel}` }).append(
      $('<td>').text(`CH${channel}`),
      cells,
    );
  });
  table.empty().append(head, lines);
  return () => lines.map(readCells);
}

/** `elements` has one for each channel. What the hidden ones hold is kept. */
export function showExisting(elements: JQuery, inputCount: number): void {
  elements.each((index, element) => void $(element).toggle(index < inputCount));
}

/** Stored rows as they were typed, hex and mistakes included, or else as the runtime reads them. */
export const storedRows = (field: ZodMiniType<readonly object[]>, stored: unknown): Row[] =>
  (Array.isArray(stored) ? stored : valueOr(field, stored, [])) as Row[];
