import * as z from 'zod/mini';
import {
  choice,
  field,
  flag,
  integer,
  isRecord,
  list,
  number,
  object,
  optional,
  toNumber,
  withDefault,
} from './fields';
import type { Parsed } from './parse';

export interface Band {
  from: number;
  to: number;
}

const band = field('a band in hertz, such as 10-1000', (value): Band | undefined => {
  const ends = isRecord(value)
    ? [value.from, value.to]
    : typeof value === 'string'
      ? value.split('-')
      : value;
  const [from, to, extra] = Array.isArray(ends) ? ends.map(toNumber) : [];
  return from !== undefined && to !== undefined && extra === undefined && from >= 0 && to > from
    ? { from, to }
    : undefined;
});

// Spaces separate a list's items, except around a band's dash.
const bands = z.pipe(
  z.transform((value: unknown) => (typeof value === 'string' ? value.replace(/ ?[-–] ?/g, '-') : value)),
  list(band, 0, 64, 'bands'),
);

export const FFT_SIZES = [256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072, 262144];

export const measureSchema = object({
  window: withDefault(number(0.0001, 3600, 's'), 1),
  spectrum: withDefault(flag, false),
  fftSize: optional(choice(FFT_SIZES)),
  peaks: withDefault(integer(0, 100), 5),
  bands: withDefault(bands, []),
});

export type MeasureSettings = Parsed<typeof measureSchema>;
