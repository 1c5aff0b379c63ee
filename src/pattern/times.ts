// A pattern's times, in clocks. They keep their fractions: only edges are rounded.
import { MAX_STEP_SECONDS } from '../settings/limits';
import { secondsAt, type Unit } from '../settings/unit-names';
import { MIN_STEP_CLOCKS } from './pattern';
import { clockRateOf, type Clocked } from '../signal/clock-rate';
import type { Row } from './row';

/** 16 ns is two clocks of 125 MHz, although floating point makes it a hair less. */
export function snapToClock(clocks: number): number {
  return Math.abs(clocks - Math.round(clocks)) <= 1e-12 * clocks ? Math.round(clocks) : clocks;
}

export class PatternClock {
  readonly rate: number;
  /** For messages. It is rounded up, so that it is taken when it is typed. */
  readonly shortestStep: string;
  private readonly seconds: Unit;

  constructor(clocked: Clocked) {
    this.rate = clockRateOf(clocked);
    this.shortestStep = `${Math.ceil((MIN_STEP_CLOCKS * 1e11) / this.rate) / 100} ns`;
    this.seconds = secondsAt(this.rate);
  }

  durationOf(row: Row, withUnitCell = false): number {
    const seconds = row.quantity('duration', withUnitCell, this.seconds);
    const clocks = typeof seconds === 'number' ? snapToClock(seconds * this.rate) : NaN;
    if (clocks >= MIN_STEP_CLOCKS && clocks <= MAX_STEP_SECONDS * this.rate) return clocks;
    const allowed = `from ${this.shortestStep} to 30 days, in seconds or with a unit (ns, us, ms, s, min, h)`;
    return row.refuse('duration', allowed, seconds);
  }
}
