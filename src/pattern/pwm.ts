// PWM, from one row a pin.
import { SettingError } from '../settings/errors';
import { readPin } from '../settings/pins';
import { MIN_STEP_CLOCKS, type Pwm, type PwmLine } from './pattern';
import { pinBit } from '../signal/pins';
import type { Row } from './row';
import type { PatternOptions } from './steps';
import { PatternClock, snapToClock } from './times';

function readTiming(row: Row, clock: PatternClock): Omit<PwmLine, 'bit'> {
  const fastest = clock.rate / (2 * MIN_STEP_CLOCKS);
  const duties = `from 0 to 1 (or "0%" to "100%"), leaving both levels ${clock.shortestStep} or more`;
  const hertz = row.quantity('frequency', true);
  if (typeof hertz !== 'number' || hertz < 0.001 || hertz > fastest)
    row.refuse('frequency', `from 0.001 to ${fastest} Hz`, hertz);
  const duty = row.cells.duty ? row.quantity('duty') : 0.5;
  if (typeof duty !== 'number') row.refuse('duty', duties, duty);
  const period = snapToClock(clock.rate / hertz);
  const isSteady = duty === 0 || duty === 1;
  if (!isSteady && snapToClock(Math.min(duty, 1 - duty) * period) < MIN_STEP_CLOCKS)
    row.refuse('duty', duties);
  return { period, duty };
}

export class PwmRows {
  private readonly lines: PwmLine[] = [];
  private readonly clock: PatternClock;
  private clocks: number;

  /** `wholeClocks` is a duration that was given beside the rows. */
  constructor(
    private readonly options: PatternOptions,
    private readonly wholeClocks = Infinity,
  ) {
    this.clock = new PatternClock(options);
    this.clocks = wholeClocks;
  }

  add(row: Row): void {
    const { pins } = this.options;
    const pin = readPin(row.cells.pin?.value);
    if (!pin || !pins.includes(pin)) row.refuse('pin', `one of ${pins.join(', ')}`);
    row.forbid(['value'], 'PWM. For steps, leave out the pin');
    const bit = pinBit(pin);
    if (this.lines.some((line) => line.bit === bit))
      row.refuse(
        'pin',
        'in one row only. The rows of a PWM play together, so send a sequence as several messages',
      );
    const clocks = row.cells.duration ? this.clock.durationOf(row) : this.wholeClocks;
    if (clocks !== this.clocks && (this.lines.length > 0 || this.wholeClocks < Infinity))
      row.refuse('duration', 'the same for every pin, since the rows of a PWM begin and end together');
    this.clocks = clocks;
    this.lines.push({ bit, ...readTiming(row, this.clock) });
  }

  finish(): Pwm {
    const { lines, clocks, options } = this;
    if (lines.length === 0) throw new SettingError('pwm', lines, 'a list of {pin, frequency, duty}');
    return { kind: 'pwm', lines, clocks: options.loop ? Infinity : clocks };
  }
}
