/** The FPGA's clock: every sample period and GPIO duration is a whole number of its ticks. */
export const CLOCK_HZ = 125_000_000;
export const CLOCKS_PER_MS = CLOCK_HZ / 1000;

const PREFIXES: [number, string][] = [
  [1e9, 'G'],
  [1e6, 'M'],
  [1e3, 'k'],
  [1, ''],
  [1e-3, 'm'],
  [1e-6, 'µ'],
  [1e-9, 'n'],
];

/** `withPrefix(7812500, 'S/s')` is "7.813 MS/s". */
export function withPrefix(value: number, unit: string, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  const [scale, prefix] = PREFIXES.find(([size]) => Math.abs(rounded) >= size) ?? [1, ''];
  return `${Number((rounded / scale).toPrecision(digits))} ${prefix}${unit}`;
}

export const clamp = (value: number, min: number, max: number): number =>
  value < min ? min : value > max ? max : value;

export const roundDown = (value: number, step: number): number => Math.floor(value / step) * step;

export const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;
