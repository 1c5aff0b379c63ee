// A pattern's times, in clocks. They keep their fractions: only edges are rounded.
import { MAX_STEP_SECONDS } from '../settings/limits';
import { MIN_STEP_CLOCKS } from './pattern';
import { CLOCK_HZ } from '../signal/units';
import type { Row } from './row';

const DURATION = 'from 16 ns to 30 days, in seconds or with a unit (ns, us, ms, s, min, h)';

/** 16 ns is two clocks, although floating point makes it a hair less. */
export function snapToClock(clocks: number): number {
  return Math.abs(clocks - Math.round(clocks)) <= 1e-12 * clocks ? Math.round(clocks) : clocks;
}

export function durationOf(row: Row, withUnitCell = false): number {
  const seconds = row.quantity('duration', withUnitCell);
  const clocks = typeof seconds === 'number' ? snapToClock(seconds * CLOCK_HZ) : NaN;
  if (!(clocks >= MIN_STEP_CLOCKS && clocks <= MAX_STEP_SECONDS * CLOCK_HZ))
    row.refuse('duration', DURATION, seconds);
  return clocks;
}
