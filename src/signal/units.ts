/** The board's own crystal: the default and the upper limit. What a board runs on is its session's `clockRate`. */
export const CLOCK_HZ = 125_000_000;

export interface Prefix {
  symbol: string;
  word: string;
  power: number;
}

/** From the largest down. */
export const PREFIXES: Prefix[] = [
  { symbol: 'T', word: 'tera', power: 12 },
  { symbol: 'G', word: 'giga', power: 9 },
  { symbol: 'M', word: 'mega', power: 6 },
  { symbol: 'k', word: 'kilo', power: 3 },
  { symbol: 'm', word: 'milli', power: -3 },
  { symbol: 'µ', word: 'micro', power: -6 },
  { symbol: 'n', word: 'nano', power: -9 },
  { symbol: 'p', word: 'pico', power: -12 },
];

// Only m and M differ by their case. U+FFFD is what is left of a Windows-1252 µ that was read as UTF-8.
// prettier-ignore
const OTHER_SPELLINGS: Record<string, string> = { g: 'G', K: 'k', u: 'µ', U: 'µ', μ: 'µ', Μ: 'µ', '\ufffd': 'µ', N: 'n' };

export const prefixOf = (written: string): Prefix | undefined =>
  PREFIXES.find(({ symbol }) => symbol === written || symbol === OTHER_SPELLINGS[written]);

/** `withPrefix(7812500, 'S/s')` is "7.813 MS/s". What is smaller than nano is written out. */
export function withPrefix(value: number, unit: string, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const power = Math.min(12, 3 * Math.floor(Number(rounded.toExponential().split('e')[1]) / 3));
  const prefix = power < -9 ? undefined : PREFIXES.find((each) => each.power === power);
  return `${Number((rounded / 10 ** (prefix?.power ?? 0)).toPrecision(digits))} ${prefix?.symbol ?? ''}${unit}`;
}

export const clamp = (value: number, min: number, max: number): number =>
  value < min ? min : value > max ? max : value;

export const roundDown = (value: number, step: number): number => Math.floor(value / step) * step;

export const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;
