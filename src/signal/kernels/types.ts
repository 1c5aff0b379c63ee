export type Counts = Int16Array | Int8Array;
export type Values = Counts | Float32Array;

export interface Summary {
  min: number;
  max: number;
  sum: number;
  sumOfSquares: number;
}

/** A stretch of samples in fast memory. Valid only during the call that received it. */
export interface Scanner {
  readonly length: number;
  at(index: number): number;
  /** The first index at or after `from` whose sample is below `low` or above `high`; `length` if none is. */
  findOutside(from: number, low: number, high: number): number;
  summarize(from: number, to: number): Summary;
}

/** The loops that touch every sample. Input may be uncached DMA memory, so it is only copied in bulk. */
export interface Kernels {
  readonly name: 'simd' | 'plain';
  /** Writes `counts[i] × scale`, in single precision, to `volts[i]`. */
  toVolts(counts: Counts, scale: number, volts: Float32Array): void;
  /** Calls `visit` for consecutive pieces of `values`. `visit` must not call a kernel itself. */
  scan(values: Values, visit: (scanner: Scanner, offset: number) => void): void;
}

export const emptySummary = (): Summary => ({ min: Infinity, max: -Infinity, sum: 0, sumOfSquares: 0 });

export function addSummary(total: Summary, part: Summary): void {
  if (part.min < total.min) total.min = part.min;
  if (part.max > total.max) total.max = part.max;
  total.sum += part.sum;
  total.sumOfSquares += part.sumOfSquares;
}
