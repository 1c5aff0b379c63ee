// Rows as Node-RED's CSV node gives them: any letter case, stray spaces, and units in the headers.
import { SettingError } from '../settings/errors';
import { isBlank, isRecord } from '../settings/fields';

export interface Cell {
  value: unknown;
  /** From a header such as "Duration (ms)" or "duration_us". */
  unit: string;
}

export interface Row {
  /** The row's place in the payload. */
  index: number;
  cells: Partial<Record<string, Cell>>;
}

const HEADER = /^([a-z\d]+)(?:[\s_/([]+(?:in )?([^\s)\]]+)[)\]]?)?$/;

/** Skips empty rows. Columns without a header, `col1` and so on, take their names from `positional`. */
export function* readRows(rows: unknown[], positional: string[]): Generator<Row> {
  const headers = new Map<string, { name: string; unit: string }>();
  const readHeader = (key: string): { name: string; unit: string } => {
    if (/[;\t\0]/.test(key.trim())) {
      throw new SettingError(
        'a column name',
        key,
        "a single name: check the CSV node's separator and the file's encoding",
      );
    }
    const [, name = '', unit = ''] =
      HEADER.exec(key.slice(0, 64).replaceAll('"', '').trim().toLowerCase()) ?? [];
    const header = { name: positional[Number(/^col(\d)$/.exec(name)?.[1]) - 1] ?? name, unit };
    headers.set(key, header);
    return header;
  };
  for (const [index, row] of rows.entries()) {
    if (!isRecord(row))
      throw new SettingError(`payload[${index}]`, row, `an object with ${positional.join(' and ')}`);
    const cells: Row['cells'] = {};
    let empty = true;
    for (const [key, value] of Object.entries(row)) {
      if (isBlank(value)) continue;
      const { name, unit } = headers.get(key) ?? readHeader(key);
      if (name !== '' && Object.hasOwn(cells, name))
        throw new SettingError(`payload[${index}]`, row, `a row with one ${name} column`);
      cells[name] = { value, unit };
      empty = false;
    }
    if (!empty) yield { index, cells };
  }
}
