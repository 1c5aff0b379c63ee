// The names and units of a table's columns, from the rows above its samples.
import { readChannel } from '../../settings/channels';
import { plainText, Unreadable } from '../../settings/numeral';
import { isBarePrefix, scaleOf, unitNamed } from '../../settings/unit-names';
import type { Row } from './rows';

export const TIME_NAME =
  /^(t|time|times|time ?stamp|date ?\/?time|(elapsed|relative|rel\.?) ?time|elapsed|zeit|temps|tiempo|tempo|x-axis|x_value)$/i;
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

export function secondsIn(unit: string): number | undefined {
  const scale = unit === '' || isBarePrefix(unit) ? undefined : scaleOf(unit, SECOND.dimension);
  return !scale || scale instanceof Unreadable ? undefined : scale.factor * Number(`1e${scale.power}`);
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
export function headings(above: Row[], cells: number[]): TableColumn[] | undefined {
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
