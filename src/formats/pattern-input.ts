// The three things that the GPIO output plays: rows of values and durations, samples, and PWM.
import { SettingError } from '../settings/errors';
import { choice, isBlank, isRecord, toNumber } from '../settings/fields';
import { MAX_PATTERN_STEPS, MAX_STEP_SECONDS } from '../settings/limits';
import { parse } from '../settings/parse';
import { MIN_STEP_CLOCKS, type Program, type Pwm, type PwmLine, type Steps } from '../signal/pattern';
import { pinBit, pinMask, type Pin } from '../signal/pins';
import { CLOCK_HZ } from '../signal/units';
import { readClocks, readHertz, readShare, snapToClock } from './quantity';
import { readRows, type Row } from './table-rows';

export interface PatternOptions {
  /** The lines that may be driven. */
  pins: Pin[];
  loop?: boolean;
  /** For a Buffer of samples. */
  sampleRate?: unknown;
}

const DURATION = 'from 16 ns to 30 days, in seconds or with a unit (ns, us, ms, s, min, h)';

function checkSize(count: number, what: string): void {
  if (count < 1 || count > MAX_PATTERN_STEPS) {
    throw new SettingError(`the number of ${what}`, count, `from 1 to ${MAX_PATTERN_STEPS}`);
  }
}

function durationOf(value: unknown, unit: string, label: string): number {
  const clocks = readClocks(value, unit) ?? NaN;
  if (!(clocks >= MIN_STEP_CLOCKS && clocks <= MAX_STEP_SECONDS * CLOCK_HZ))
    throw new SettingError(label, value, DURATION);
  return clocks;
}

function readSteps(rows: unknown[], loop: boolean): Steps {
  const values = new Uint16Array(rows.length);
  const ends = new Float64Array(rows.length);
  // Whole clocks and fractions are summed apart, so that a long pattern's fractions are not rounded away.
  let [count, whole, fraction] = [0, 0, 0];
  for (const { index, cells } of readRows(rows, ['value', 'duration'])) {
    const value = toNumber(cells.value?.value) ?? NaN;
    if (!(Number.isInteger(value) && value >= 0 && value <= 0xffff)) {
      throw new SettingError(
        `payload[${index}].value`,
        cells.value?.value,
        'a whole number from 0 to 0xFFFF',
      );
    }
    const unit =
      typeof cells.unit?.value === 'string' ? cells.unit.value.trim().toLowerCase() : cells.duration?.unit;
    const clocks = durationOf(cells.duration?.value, unit ?? '', `payload[${index}].duration`);
    whole += Math.floor(clocks);
    fraction += clocks % 1;
    values[count] = value;
    ends[count++] = whole + fraction;
  }
  checkSize(count, 'rows');
  if (whole > 2 ** 52)
    throw new SettingError("the pattern's length in seconds", whole / CLOCK_HZ, 'less than a year');
  return { kind: 'steps', values: values.slice(0, count), ends: ends.slice(0, count), loop };
}

function readSamples(bytes: Uint8Array, { sampleRate, pins, loop = false }: PatternOptions): Steps {
  const rate = readHertz(sampleRate) ?? NaN;
  if (!(rate >= 0.1 && rate <= CLOCK_HZ))
    throw new SettingError('sampleRate', sampleRate, `from 0.1 to ${CLOCK_HZ} Hz`);
  if (bytes.length % 2 !== 0) throw new SettingError('payload', bytes, 'whole 16-bit little-endian samples');
  checkSize(bytes.length / 2, 'samples');
  const mask = pinMask(pins);
  const levelAt = (i: number): number => (bytes[2 * i] | (bytes[2 * i + 1] << 8)) & mask;
  const [values, ends]: number[][] = [[], []];
  for (let start = 0, i = 1; i <= bytes.length / 2; i++) {
    if (i < bytes.length / 2 && levelAt(i) === levelAt(start)) continue;
    if (snapToClock(((i - start) * CLOCK_HZ) / rate) < MIN_STEP_CLOCKS) {
      throw new SettingError(
        `the level at sample ${start}`,
        `${((i - start) * 1e9) / rate} ns`,
        'held for 16 ns or more',
      );
    }
    values.push(levelAt(start));
    ends.push((i * CLOCK_HZ) / rate);
    start = i;
  }
  return { kind: 'steps', values: Uint16Array.from(values), ends: Float64Array.from(ends), loop };
}

function readPwmLine({ index, cells }: Row, pins: Pin[]): PwmLine {
  const label = `pwm[${index}]`;
  const pin = parse(choice(pins), cells.pin?.value, `${label}.pin`);
  const hertz = readHertz(cells.frequency?.value, cells.frequency?.unit) ?? NaN;
  const fastest = CLOCK_HZ / (2 * MIN_STEP_CLOCKS);
  if (!(hertz >= 0.001 && hertz <= fastest)) {
    throw new SettingError(`${label}.frequency`, cells.frequency?.value, `from 0.001 to ${fastest} Hz`);
  }
  const duty = readShare(cells.duty?.value ?? 0.5, cells.duty?.unit) ?? NaN;
  const period = snapToClock(CLOCK_HZ / hertz);
  const shortest = snapToClock(Math.min(duty, 1 - duty) * period);
  if (!(shortest === 0 || shortest >= MIN_STEP_CLOCKS)) {
    const allowed = 'from 0 to 1 (or "0%" to "100%"), leaving both levels 16 ns or more';
    throw new SettingError(`${label}.duty`, cells.duty?.value, allowed);
  }
  return { bit: pinBit(pin), period, duty };
}

function readPwm(rows: unknown, duration: unknown, { pins, loop }: PatternOptions): Pwm {
  const given: unknown[] = Array.isArray(rows) ? rows : [rows];
  const lines = [...readRows(given, ['pin', 'frequency', 'duty'])].map((row) => readPwmLine(row, pins));
  if (lines.length === 0 || new Set(lines.map(({ bit }) => bit)).size < lines.length) {
    throw new SettingError('pwm', rows, 'a list of {pin, frequency, duty}, with each pin once');
  }
  const clocks = isBlank(duration) ? Infinity : durationOf(duration, '', 'duration');
  return { kind: 'pwm', lines, clocks: loop ? Infinity : clocks };
}

const namesPin = (row: unknown): boolean =>
  isRecord(row) && Object.keys(row).some((key) => /^\W*pin\W*$/i.test(key));

export function readPattern(payload: unknown, options: PatternOptions): Program {
  if (payload instanceof Uint8Array) return readSamples(payload, options);
  if (isRecord(payload) && payload.samples instanceof Uint8Array) {
    return readSamples(payload.samples, { ...options, sampleRate: payload.sampleRate ?? options.sampleRate });
  }
  if (isRecord(payload) && payload.pwm !== undefined) return readPwm(payload.pwm, payload.duration, options);
  if (!Array.isArray(payload) && !isRecord(payload)) {
    const allowed = 'a list of {value, duration}, a list of {pin, frequency, duty}, or a Buffer of samples';
    throw new SettingError('payload', payload, allowed);
  }
  const rows: unknown[] = Array.isArray(payload) ? payload : [payload];
  checkSize(rows.length, 'rows');
  if (!rows.some(namesPin)) return readSteps(rows, options.loop ?? false);
  return readPwm(rows, isRecord(payload) ? payload.duration : undefined, options);
}
