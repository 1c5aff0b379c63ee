// The shape of a measurement.

/** A number, or why there is none. */
export type Figure = number | string;

/** Each figure is a number or null. `reasons` says why for each null, and is there only if there is one. */
export type Explained<Name extends string> = Record<Name, number | null> & {
  reasons?: Partial<Record<Name, string>>;
};

export function explained<Name extends string>(figures: Record<Name, Figure>): Explained<Name> {
  const result: Record<string, unknown> = {};
  const reasons: Record<string, string> = {};
  for (const [name, figure] of Object.entries<Figure>(figures)) {
    result[name] = Number.isFinite(figure) ? figure : null;
    if (result[name] === null) reasons[name] = typeof figure === 'string' ? figure : NOT_NUMBERS;
  }
  if (Object.keys(reasons).length > 0) result.reasons = reasons;
  return result as Explained<Name>;
}

export const NOT_NUMBERS = 'Some samples are not finite numbers';
export const UNSETTLED = 'All samples of the window are unsettled';

/** Beside these it has each channel's figures as `ch1` and so on, or each line's as `P0` and so on. */
export interface Measurement extends Record<string, unknown> {
  /** Seconds. */
  window: number;
  /** Unix milliseconds of the window's beginning. */
  timestamp: number;
  gap: boolean;
  lost: number;
  /** Samples that were left out because a filter or a calibration had not settled. */
  unsettled?: number;
  simulated: boolean;
}

/** What runs on from window to window, and from one run of a stream to the next. */
export interface Totals {
  /** Rising edges, by pin. */
  counts: Record<string, number>;
  /** By pair of channels. */
  wattHours: number[];
  missedSeconds: number;
}

export const noTotals = (): Totals => ({ counts: {}, wattHours: [], missedSeconds: 0 });
