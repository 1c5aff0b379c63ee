import { choice, field, flag, number, object, text, withDefault } from './fields';
import type { Parsed } from './parse';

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
  /** Otherwise small captures that come in quick succession share a file. */
  filePerCapture: withDefault(flag, false),
  autostart: withDefault(flag, false),
});

export type RecordSettings = Parsed<typeof recordSchema>;
