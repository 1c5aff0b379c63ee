import { WRITTEN_FORMATS } from '../files/formats';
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
  format: withDefault(choice(WRITTEN_FORMATS), 'wav'),
  directory: withDefault(text(4096), 'recordings'),
  filename: withDefault(fileNameField, 'recording'),
  /** 0 is no limit but the format's. */
  maxMegabytes: withDefault(number(0, 4000, 'MB'), 0),
  maxSeconds: withDefault(number(0, 1e7, 's'), 0),
  /** Otherwise small captures that come in quick succession share a file. */
  filePerCapture: withDefault(flag, false),
  autostart: withDefault(flag, false),
  /** What a `start` includes of the time before it, and the memory that this may take. */
  preSeconds: withDefault(number(0, 86400, 's'), 0),
  preMegabytes: withDefault(number(1, 64000, 'MB'), 128),
  /** 0 records until `stop`. */
  postSeconds: withDefault(number(0, 1e7, 's'), 0),
  /** Retention. 0 is no limit. */
  keepDays: withDefault(number(0, 36500, 'days'), 0),
  keepMegabytes: withDefault(number(0, 1e9, 'MB'), 0),
  minFreeMegabytes: withDefault(number(0, 1e9, 'MB'), 0),
});

export type RecordSettings = Parsed<typeof recordSchema>;

const FIRST_SETTINGS = ['format', 'directory', 'filename', 'maxMegabytes', 'maxSeconds', 'autostart'];

/**
 * Whether the first release saved this node, which then goes on giving every capture its own file.
 * Its editor and examples always wrote a format and a file name, and none of the later settings.
 */
export const predatesSharedFiles = (node: Record<string, unknown>): boolean =>
  node.format !== undefined &&
  node.filename !== undefined &&
  Object.keys(recordSchema.shape).every((name) => FIRST_SETTINGS.includes(name) || node[name] === undefined);
