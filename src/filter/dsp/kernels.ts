// The filters' inner loops, and the scratch memory that they work in. Nothing is kept there between calls,
// so all filters of a thread share it, and none needs to be freed.

/** Arguments named for places are byte addresses. A loop may run on to the end of its last group of 8. */
export interface FilterKernels {
  memory: { buffer: ArrayBuffer };
  /** int8 to int16. */
  widen(from: number, count: number, to: number): void;
  /** To float32 × scale + offset. Leaves four lowest and then four highest stored values at `range`. */
  loadCounts(from: number, count: number, to: number, scale: number, offset: number, range: number): void;
  loadFloats(from: number, count: number, to: number, scale: number, offset: number, range: number): void;
  /** Output i is the sum of `table` times the samples from i × step on. */
  decimate(from: number, step: number, count: number, table: number, taps: number, to: number): void;
  /** The same from position start + i × step, for i from `first`, blending the two nearest rows of `table`. */
  interpolate(
    from: number,
    start: number,
    step: number,
    first: number,
    count: number,
    table: number,
    taps: number,
    phases: number,
    to: number,
  ): void;
  /** Two float32 rows to one plane of float64 pairs. `conversion` holds two factors and then two offsets. */
  pair(left: number, right: number, count: number, conversion: number, plane: number): void;
  unpair(plane: number, count: number, left: number, right: number): void;
  /** One second-order section over exactly `count` pairs, in place. `state` holds three pairs. */
  section(plane: number, count: number, coefficients: number, state: number): void;
  /** The same for two planes at once, which hides each one's wait for its last result. `state` holds six. */
  sectionTwice(plane: number, other: number, count: number, coefficients: number, state: number): void;
  /** plane = √(plane² + other²). */
  magnitude(plane: number, other: number, count: number): void;
}

/** The size of simd.wat's memory. */
export const SCRATCH_BYTES = 10 * 65536;
/** Samples of a channel that are copied in at a time, few enough to stay in the processor's cache. */
export const PIECE = 8192;
/** Samples of a plane. They are passed over once for each section, so they stay in the nearest cache. */
export const FRAMES = 512;
export const MAX_TAPS = 512;
export const MAX_SECTIONS = 96;
export const TABLE_BYTES = 32768;
const MAX_STAGES = 12;

let used = 0;
/** The margin takes a loop's overrun, and keeps areas from sharing cache sets. */
function reserve(bytes: number): number {
  const address = used;
  used += bytes + 576;
  return address;
}
const several = (count: number, bytes: number): number[] =>
  Array.from({ length: count }, () => reserve(bytes));

export const SCRATCH = {
  range: reserve(64),
  conversion: reserve(64),
  coefficients: reserve(48 * MAX_SECTIONS),
  states: reserve(96 * MAX_SECTIONS),
  bytes: reserve(PIECE),
  counts: reserve(2 * PIECE),
  /** Each has room before it for a stage's history. */
  rows: several(4, 4 * (MAX_TAPS + PIECE)).map((address) => address + 4 * MAX_TAPS),
  planes: several(4, 16 * FRAMES),
  tables: several(MAX_STAGES, TABLE_BYTES),
};
