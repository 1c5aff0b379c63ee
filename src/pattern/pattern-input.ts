// What the GPIO output plays: steps, samples or PWM, as objects or as a file.
import { explaining, SettingError } from '../settings/errors';
import { isBlank, isRecord } from '../settings/fields';
import { MAX_PATTERN_FILE_BYTES, MAX_PATTERN_JSON_BYTES } from '../settings/limits';
import { checkNames } from '../settings/parse';
import { passOver } from '../settings/passed-over';
import type { Program } from './pattern';
import { parseJsonText } from '../files/text/json-text';
import { columnNamed, ROLES, type Column } from './columns';
import { PwmRows } from './pwm';
import { Row } from './row';
import { checkSize, StepRows, stepsOfSamples, type PatternOptions } from './steps';
import { beginsWithTable, eachRowOfList, eachRowOfText } from './tables';
import { PatternClock } from './times';
import { decodeText, isText, isWorkbook } from '../files/text/text-file';

export type { PatternOptions };

const PAYLOADS =
  'a list of {value, duration}, a list of {pin, frequency, duty}, a CSV file of either, or a Buffer of samples';

function readSamples(bytes: Uint8Array, options: PatternOptions): Program {
  if (bytes.length % 2 !== 0) throw new SettingError('payload', bytes, 'whole 16-bit little-endian samples');
  return stepsOfSamples(bytes.length / 2, (i) => bytes[2 * i] | (bytes[2 * i + 1] << 8), options);
}

/** The first row decides between steps and PWM. */
function readRows(eachRow: (visit: (row: Row) => void) => void, options: PatternOptions): Program {
  let reader: StepRows | PwmRows | undefined;
  eachRow((row) => {
    const isPwm = row.cells.pin ?? (row.cells.frequency && !row.cells.value);
    (reader ??= isPwm ? new PwmRows(options) : new StepRows(options)).add(row);
  });
  return (reader ?? new StepRows(options)).finish();
}

/** `{pwm, duration}`, whose duration may carry its unit as a column's does. */
function readTimedPwm({ pwm, ...others }: Record<string, unknown>, options: PatternOptions): Program {
  const beside = new Row({ place: () => 'duration' }, 0);
  for (const [key, value] of Object.entries(others)) {
    const column = columnNamed(key) as Partial<Column> | undefined;
    if (!column && passOver(key, ['pwm', ...ROLES])) continue;
    if (column?.role !== 'duration' && column?.role !== 'remark')
      throw new SettingError('a setting name', key, 'one of pwm, duration');
    beside.add(column as Column, value);
  }
  const reader = new PwmRows(
    options,
    beside.isEmpty ? Infinity : new PatternClock(options).durationOf(beside),
  );
  const add = (row: Row): void => reader.add(row);
  if (typeof pwm === 'string' || pwm instanceof Uint8Array) eachRowOfText(textOf(pwm), add);
  else eachRowOfList(Array.isArray(pwm) ? pwm : [pwm], 'pwm', add);
  return reader.finish();
}

function readObjects(payload: unknown, options: PatternOptions): Program {
  if (isRecord(payload) && payload.samples instanceof Uint8Array) {
    checkNames(payload, ['samples', 'sampleRate'], passOver);
    return readSamples(payload.samples, { ...options, sampleRate: payload.sampleRate ?? options.sampleRate });
  }
  if (isRecord(payload) && payload.pwm !== undefined) return readTimedPwm(payload, options);
  if (!Array.isArray(payload) && !isRecord(payload)) throw new SettingError('payload', payload, PAYLOADS);
  const rows: unknown[] = Array.isArray(payload) ? payload : [payload];
  checkSize(rows.length, 'rows');
  return readRows((visit) => eachRowOfList(rows, 'payload', visit), options);
}

function checkFileSize(size: number, limit: number, kind: string): void {
  if (size > limit) throw new SettingError(`the ${kind}'s size`, size, `at most ${limit} bytes`);
}

function textOf(file: string | Uint8Array): string {
  checkFileSize(file.length, MAX_PATTERN_FILE_BYTES, 'pattern file');
  const isBytes = typeof file !== 'string';
  if (isWorkbook(isBytes ? file : Buffer.from(file.slice(0, 4))))
    throw new Error('The pattern is a workbook or an archive. Save its sheet as CSV');
  if (file.length === 0) throw new Error('The pattern file is empty');
  const text = decodeText(file);
  if (isText(text)) return text;
  throw isBytes
    ? new SettingError('sampleRate', undefined, 'given with a Buffer of samples, and this one is not text')
    : new SettingError('payload', file, `${PAYLOADS}. Read a file of samples as a Buffer`);
}

function readJson(text: string): unknown {
  checkFileSize(text.length, MAX_PATTERN_JSON_BYTES, 'JSON text');
  return explaining('The pattern cannot be read', () => parseJsonText(text));
}

export function readPattern(payload: unknown, options: PatternOptions): Program {
  if (typeof payload !== 'string' && !(payload instanceof Uint8Array)) return readObjects(payload, options);
  if (payload instanceof Uint8Array && !isBlank(options.sampleRate) && !beginsWithTable(payload))
    return readSamples(payload, options);
  const text = textOf(payload);
  if (/^\s*(\{|\[\s*[[{\]])/.test(text)) return readObjects(readJson(text), options);
  return readRows((visit) => eachRowOfText(text, visit), options);
}
