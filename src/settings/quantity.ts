// The one parser of quantities, for forms, commands and tables: "100ms", "25.6k", "1 000", "0,5 V".
import { plainDigits, plainText, Unreadable, type DecimalMark } from './numeral';
import { isBarePrefix, scaleOf, SIZE, type Scale, type Unit } from './unit-names';

export interface Notation {
  /** The unit of a number that has none, such as the one in its column's header. */
  unit?: string;
  decimal?: DecimalMark;
}

export const MAX_QUANTITY_LENGTH = 64;
const HEX_OR_BINARY = /^(0x[\da-f]+|0b[01]+)$/i;
const QUANTITY = /^([+-]?) ?([\d.,](?:[\d.,' _]*[\d.,])?)(?:e([+-]?\d{1,4}))? *(\D*)$/i;

export interface Written {
  sign: string;
  digits: string;
  exponent: number;
  unit: string;
}

/** The parts of a quantity's text, not yet checked. */
export function splitQuantity(value: string): Written | undefined {
  if (value.length > MAX_QUANTITY_LENGTH) return undefined;
  const text = plainText(value);
  if (HEX_OR_BINARY.test(text)) return { sign: '', digits: BigInt(text).toString(), exponent: 0, unit: '' };
  const [, sign, digits, exponent = '0', unit] = QUANTITY.exec(text) ?? [];
  return digits === undefined ? undefined : { sign, digits, exponent: Number(exponent), unit };
}

function writtenScale(written: string, assumed: string, { dimension, scale }: Unit): Scale | Unreadable {
  const usual = assumed === '' ? scale : scaleOf(assumed, dimension);
  if (written === '') return usual;
  const own = scaleOf(written, dimension);
  if (own instanceof Unreadable || !isBarePrefix(written) || dimension === SIZE) return own;
  if (usual instanceof Unreadable || (usual.factor === 1 && usual.power === 0)) return own;
  return new Unreadable(`"${written}" alone is unclear here, so write the whole unit`);
}

/** `value` in `unit`. Undefined for what is no quantity at all. */
export function readQuantity(
  value: unknown,
  unit: Unit,
  { unit: assumed = '', decimal }: Notation = {},
): number | Unreadable | undefined {
  const isNumber = typeof value === 'number';
  if (isNumber && assumed === '') return Number.isFinite(value) ? value : undefined;
  const written = isNumber || typeof value === 'string' ? splitQuantity(String(value)) : undefined;
  if (!written) return undefined;
  // The lost character may as well have been a no-break space.
  if (written.unit.startsWith('\ufffd') && /\d\ufffd/.test(String(value)))
    return new Unreadable('a character was lost to a wrong text encoding');
  const digits = plainDigits(written.digits, isNumber ? '.' : decimal);
  if (typeof digits !== 'string') return digits;
  const scale = writtenScale(written.unit, assumed, unit);
  if (scale instanceof Unreadable) return scale;
  const power = written.exponent + scale.power - unit.scale.power;
  const amount = Number(power === 0 ? written.sign + digits : `${written.sign}${digits}e${power}`);
  if (amount === 0 && /[1-9]/.test(digits)) return new Unreadable('it is too small to tell from 0');
  const result = scale.factor === unit.scale.factor ? amount : (amount * scale.factor) / unit.scale.factor;
  return Number.isFinite(result) ? result : undefined;
}
