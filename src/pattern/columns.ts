// What a pattern's column or key means. One that may be meant to change the pattern is refused.
import { SettingError } from '../settings/errors';
import { plainText, Unreadable } from '../settings/numeral';
import { isRemark, passOver } from '../settings/passed-over';
import { readPin } from '../settings/pins';
import { isBarePrefix, scaleOf, unitNamed } from '../settings/unit-names';
import { decodeText } from '../files/text/text-file';

export type Role = 'value' | 'duration' | 'unit' | 'pin' | 'frequency' | 'duty';

export interface Column {
  /** The header of a column that counts as a remark only while its cells look like remarks. */
  unknownName?: string;
  role: Role | 'remark';
  /** From a header such as "Duration (ms)" or "duration_us". */
  unit: string;
  /** From a header such as "Value (hex)". */
  base?: number;
}

export const UNITS = { duration: unitNamed('s'), frequency: unitNamed('Hz'), duty: unitNamed('') };

export const REMARK: Column = { role: 'remark', unit: '' };

const NAMES: [Role, RegExp][] = [
  ['unit', /^(?:(?:duration|time|frequency)[ _]?)?units?/i],
  ['value', /^values?/i],
  ['duration', /^durations?/i],
  ['pin', /^pins?/i],
  ['frequency', /^freq(?:uency)?\.?/i],
  ['duty', /^duty(?:[ _-]?(?:cycle|ratio))?/i],
];
export const ROLES = NAMES.map(([role]) => role);
const COUNTER = /^(#.*|step|index|row|id|no\.?|nr\.?|number|unnamed: 0)$/i;
const BASES: [number, RegExp][] = [
  [16, /^(hex(adecimal)?|0x|base ?16)$/i],
  [10, /^(dec(imal)?|base ?10)$/i],
  [8, /^(oct(al)?|base ?8)$/i],
  [2, /^(bin(ary)?|0b|base ?2)$/i],
];
/** What may follow a name without changing its meaning. */
const DESCRIPTIONS: Partial<Record<Role, RegExp>> = {
  value: /^(mask|raw|int|[pn]?\d-[pn]?\d+)$/i,
  pin: /^name$/i,
};
const DUTY_RANGES = new Map([
  ['0-1', ''],
  ['0-100', '%'],
]);
const MAX_HEADER_LENGTH = 100;

const KNOWN =
  'value, duration or unit for steps, or pin, frequency, duty or duration for PWM. ' +
  'To have a column passed over, call it comment or begin its name with #. ' +
  'A file with a title row must come straight to this node, without a CSV node';
const MISREAD_FILE =
  "a single name: check the CSV node's separator, or send the file straight to this node without one";

export const baseNamed = (name: string): number | undefined =>
  BASES.find(([, names]) => names.test(name))?.[0];

function tidy(header: string): string {
  const text = plainText(decodeText(header.slice(0, MAX_HEADER_LENGTH)).replaceAll('"', ''));
  // NumPy begins its header line with "# ".
  return text.replace(/^# +(?=value|pin)/i, '');
}

function qualified(role: Role, rest: string): Column | Unreadable {
  // The capital in durationMs only begins a word.
  const unit = rest.replace(/^[ _/,([:-]*(in[ _])?|[ )\]:*]+$/gi, '').replace(/^Ms$/, 'ms');
  if (unit === '' || unit === '-' || DESCRIPTIONS[role]?.test(unit)) return { role, unit: '' };
  if (role === 'value') {
    const base = baseNamed(unit);
    return base ? { role, unit: '', base } : new Unreadable(`"${unit}" is not hex, binary, octal or decimal`);
  }
  if (role === 'pin' || role === 'unit') return new Unreadable(`"${unit}" has no meaning after ${role}`);
  if (role === 'duty' && DUTY_RANGES.has(unit)) return { role, unit: DUTY_RANGES.get(unit) ?? '' };
  const scale = scaleOf(unit, UNITS[role].dimension);
  if (scale instanceof Unreadable) return scale;
  return isBarePrefix(unit) ? new Unreadable(`"${unit}" is only a prefix`) : { role, unit };
}

/** Undefined for an unknown name, and the cause for a known one with a unit or base that is not. */
export function columnNamed(header: string): Column | Unreadable | undefined {
  const text = tidy(header);
  if (COUNTER.test(text)) return REMARK;
  const [role, name] = NAMES.find(([, names]) => names.test(text)) ?? [];
  if (role && name) return qualified(role, text.replace(name, ''));
  // Also "Step name" and "Comment 2".
  return isRemark(text.replace(/^step[ _]?|[ _]?\d+$/gi, '')) ? REMARK : undefined;
}

/** `isSpare` says that the other columns make a pattern without this one. */
export function readColumn(header: string, isSpare: boolean): Column {
  const [, ...others] = tidy(header.slice(0, MAX_HEADER_LENGTH).replaceAll('\t', ';')).split(/[;,|]/);
  if (others.some((other) => NAMES.some(([, names]) => names.test(other.trim()))))
    throw new SettingError('a column name', header, MISREAD_FILE);
  const column = columnNamed(header);
  const isPassedOver = column === undefined && isSpare && !readPin(header) && passOver(tidy(header), ROLES);
  if (isPassedOver) return { ...REMARK, unknownName: header };
  if (column === undefined) throw new SettingError('a column name', header, KNOWN);
  if (column instanceof Unreadable)
    throw new SettingError(
      'a column name',
      header,
      `a name alone, or with its unit or base; ${column.cause}`,
    );
  return column;
}
