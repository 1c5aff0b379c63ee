// The digits of a number, as people and spreadsheets of any country write them.

/** Why a text has no single meaning. `cause` is a clause that can follow a semicolon. */
export class Unreadable {
  constructor(readonly cause: string) {}
}

/** What "1,500" and "1.500" are read by. With `unknown` both are refused; without any mark, only the first. */
export type DecimalMark = '.' | ',' | 'unknown';

/** Plain spaces, signs and digits in place of typographic and full-width ones. */
export function plainText(text: string): string {
  if (!/[^ -~]/.test(text)) return text.trim();
  return text
    .replace(/[\u200b-\u200f\u2060\ufeff]/g, '')
    .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
    .replace(/[\u2010-\u2014\u2212]/g, '-')
    .replace(/\u2019/g, "'")
    .replace(/Â?[µμ]|Î¼/g, 'µ')
    .replace(/\s/g, ' ')
    .trim();
}

const EITHER_MARK = /^[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^[1-9]\d{0,2}([ '_.,])\d{3}(?:\1\d{3})*$/;
const GROUPED_FRACTION = /^(?:\d{3} )+\d{1,3}$/;

/** The decimal mark that `digits` can only have been written with, if they show one. */
export function markShownBy(digits: string): '.' | ',' | undefined {
  const at = Math.max(digits.lastIndexOf('.'), digits.lastIndexOf(','));
  if (at < 0 || EITHER_MARK.test(digits)) return undefined;
  const last = digits[at] as '.' | ',';
  if (digits.indexOf(last) === at) return last;
  return last === '.' ? ',' : '.';
}

/** Unsigned digits with any grouping and decimal mark, as text that `Number` reads. */
export function plainDigits(digits: string, mark?: DecimalMark): string | Unreadable | undefined {
  const isEither = EITHER_MARK.test(digits);
  if (!isEither && /^\d+([.,]\d+)?$/.test(digits)) return digits.replace(',', '.');
  if (isEither && (mark === 'unknown' || (mark === undefined && digits.includes(',')))) {
    const [thousands, decimal] = [digits.replace(/[.,]/, ''), Number(digits.replace(',', '.'))];
    return new Unreadable(`${digits} could mean ${thousands} or ${decimal}, so write one of those`);
  }
  const [whole, fraction = '', extra] = digits.split((isEither ? mark : markShownBy(digits)) ?? '.');
  const isWhole = /^\d*$/.test(whole) || GROUPED.test(whole);
  const isFraction = /^\d*$/.test(fraction) || GROUPED_FRACTION.test(fraction);
  if (!isWhole || !isFraction || extra !== undefined || whole + fraction === '') return undefined;
  return `${whole.replace(/\D/g, '')}.${fraction.replaceAll(' ', '')}`;
}

/** For a set of lines, where "0011" is as likely bits as a padded 11. */
export function binaryDoubt(text: string): Unreadable | undefined {
  return /^0+1[01]+$/.test(text)
    ? new Unreadable('it could be binary or decimal, so begin it with 0b or drop the zeros')
    : undefined;
}
