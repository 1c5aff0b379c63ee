// The FPGA's clock: every sample period and GPIO duration is a whole number of its ticks.
import { CLOCK_HZ } from './units';

/** The driver's fixed waits are in microseconds, and cover the gateware's delays down to the lower one. */
export const CLOCK_RATES = { min: 50_000_000, max: CLOCK_HZ };

export interface Clocked {
  /** Hertz. Absent for the board's own crystal. */
  clockRate?: number;
}

export const clockRateOf = ({ clockRate = CLOCK_HZ }: Clocked): number => clockRate;

/** Leaves the usual rate out, since an older `serve` refuses the field, and older stored values lack it. */
export const clockedAt = (clockRate: number): Clocked => (clockRate === CLOCK_HZ ? {} : { clockRate });
