// Settings of the nodes that take blocks.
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
  text,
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

export const scopeSchema = object({
  span: withDefault(number(1e-7, 60, 's'), 0.01),
  reveal: withDefault(flag, false),
});

/** No separator, no leading dot and nothing that a shell or Windows would trip over. */
export const fileNameField = field(
  'a plain file name of up to 100 letters, digits, spaces and . _ - +',
  (value) => {
    const name = typeof value === 'string' ? value.trim() : '';
    const plain = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N} ._+-]*$/u.test(name) && !name.includes('..');
    return plain && name.length <= 100 && new TextEncoder().encode(name).length <= 150 ? name : undefined;
  },
);

export const recordSchema = object({
  format: withDefault(choice(['wav', 'tdms', 'csv', 'vcd']), 'wav'),
  directory: withDefault(text(4096), 'recordings'),
  filename: withDefault(fileNameField, 'recording'),
  /** 0 is no limit but the format's. */
  maxMegabytes: withDefault(number(0, 4000, 'MB'), 0),
  maxSeconds: withDefault(number(0, 1e7, 's'), 0),
  autostart: withDefault(flag, false),
});

export const packSchema = object({
  mode: withDefault(choice(['auto', 'pack', 'unpack']), 'auto'),
  board: withDefault(text(64), ''),
});

export type MeasureSettings = Parsed<typeof measureSchema>;
export type RecordSettings = Parsed<typeof recordSchema>;
