// Steps, from rows of values and durations or from samples at a fixed rate.
import { SettingError } from '../settings/errors';
import { isBlank, number } from '../settings/fields';
import { MAX_PATTERN_STEPS } from '../settings/limits';
import { parse } from '../settings/parse';
import { MIN_STEP_CLOCKS, type Steps } from './pattern';
import { pinMask, type Pin } from '../signal/pins';
import type { Clocked } from '../signal/clock-rate';
import type { Row } from './row';
import { PatternClock, snapToClock } from './times';

export interface PatternOptions extends Clocked {
  /** The lines that may be driven. */
  pins: Pin[];
  loop?: boolean;
  /** For a Buffer of samples, or a table of values without durations. */
  sampleRate?: unknown;
}

export function checkSize(count: number, what: string): void {
  if (count < 1 || count > MAX_PATTERN_STEPS) {
    throw new SettingError(`the number of ${what}`, count, `from 1 to ${MAX_PATTERN_STEPS}`);
  }
}

/** Joins equal neighbours into one step. */
export function stepsOfSamples(
  count: number,
  sampleAt: (index: number) => number,
  options: PatternOptions,
): Steps {
  const { sampleRate, pins, loop = false } = options;
  const clock = new PatternClock(options);
  const rate = parse(number(0.1, clock.rate, 'Hz'), sampleRate, 'sampleRate');
  checkSize(count, 'samples');
  const mask = pinMask(pins);
  const [values, ends] = [new Uint16Array(count), new Float64Array(count)];
  let steps = 0;
  for (let start = 0, i = 1; i <= count; i++) {
    const level = sampleAt(start) & mask;
    if (i < count && (sampleAt(i) & mask) === level) continue;
    if (snapToClock(((i - start) * clock.rate) / rate) < MIN_STEP_CLOCKS) {
      const held = `${((i - start) * 1e9) / rate} ns`;
      throw new SettingError(`the level at sample ${start}`, held, `held for ${clock.shortestStep} or more`);
    }
    values[steps] = level;
    ends[steps++] = (i * clock.rate) / rate;
    start = i;
  }
  return { kind: 'steps', values: values.slice(0, steps), ends: ends.slice(0, steps), loop };
}

export class StepRows {
  private readonly values: number[] = [];
  private readonly ends: number[] = [];
  private readonly clock: PatternClock;
  private areSamples?: boolean;
  // Whole clocks and fractions are summed apart, so that a long pattern's fractions are not rounded away.
  private whole = 0;
  private fraction = 0;

  constructor(private readonly options: PatternOptions) {
    this.clock = new PatternClock(options);
  }

  add(row: Row): void {
    row.forbid(['pin', 'frequency', 'duty'], 'steps. PWM needs a pin in every row, and no value');
    const value = row.bits();
    if (typeof value !== 'number' || !Number.isInteger(value) || value < 0 || value > 0xffff)
      row.refuse('value', 'a whole number from 0 to 0xFFFF', value);
    checkSize(this.values.push(value), 'rows');
    this.areSamples ??= !row.cells.duration && !isBlank(this.options.sampleRate);
    if (this.areSamples) return row.forbid(['duration', 'unit'], 'samples, which are timed by sampleRate');
    const clocks = this.clock.durationOf(row, true);
    this.whole += Math.floor(clocks);
    this.fraction += clocks % 1;
    this.ends.push(this.whole + this.fraction);
  }

  finish(): Steps {
    const { values, ends, whole, options } = this;
    checkSize(values.length, 'rows');
    if (this.areSamples) return stepsOfSamples(values.length, (i) => values[i], options);
    if (whole > 2 ** 52)
      throw new SettingError("the pattern's length in seconds", whole / this.clock.rate, 'less than a year');
    const loop = options.loop ?? false;
    return { kind: 'steps', values: new Uint16Array(values), ends: new Float64Array(ends), loop };
  }
}
