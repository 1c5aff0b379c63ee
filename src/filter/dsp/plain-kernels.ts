// The fallback where there is no SIMD, and the tests' reference.
import { SCRATCH_BYTES, type FilterKernels } from './kernels';

export function plainFilterKernels(): FilterKernels {
  const buffer = new ArrayBuffer(SCRATCH_BYTES);
  const [i8, i16] = [new Int8Array(buffer), new Int16Array(buffer)];
  const [f32, f64] = [new Float32Array(buffer), new Float64Array(buffer)];

  const loader =
    (source: Int16Array | Float32Array): FilterKernels['loadCounts'] =>
    (from, count, to, scale, offset, range) => {
      const [first, target] = [from / source.BYTES_PER_ELEMENT, to / 4];
      let [min, max] = [Infinity, -Infinity];
      for (let i = 0; i < count; i++) {
        const value = source[first + i];
        if (value < min) min = value;
        if (value > max) max = value;
        f32[target + i] = value * scale + offset;
      }
      f32.fill(min, range / 4, range / 4 + 4).fill(max, range / 4 + 4, range / 4 + 8);
    };

  function dot(samples: number, weights: number, taps: number): number {
    let sum = 0;
    for (let tap = 0; tap < taps; tap++) sum += f32[samples + tap] * f32[weights + tap];
    return sum;
  }

  function section(plane: number, count: number, coefficients: number, state: number): void {
    const [keepBand, cross, keepRest, fromInput, fromBand, fromRest] = new Float64Array(
      buffer,
      coefficients,
      6,
    );
    for (let lane = 0; lane < 2; lane++) {
      const own = state / 8 + lane;
      let [last, rest, band] = [f64[own], f64[own + 2], f64[own + 4]];
      for (let at = plane / 8 + lane, end = at + 2 * count; at < end; at += 2) {
        const change = f64[at] - last - band;
        band = keepBand * band + cross * rest;
        rest = keepRest * rest + change;
        last = f64[at];
        f64[at] = fromInput * last + fromBand * band + fromRest * rest;
      }
      [f64[own], f64[own + 2], f64[own + 4]] = [last, rest, band];
    }
  }

  return {
    memory: { buffer },
    widen: (from, count, to) => i16.set(i8.subarray(from, from + count), to / 2),
    loadCounts: loader(i16),
    loadFloats: loader(f32),

    decimate(from, step, count, table, taps, to) {
      for (let i = 0; i < count; i++) f32[to / 4 + i] = dot(from / 4 + i * step, table / 4, taps);
    },

    interpolate(from, start, step, first, count, table, taps, phases, to) {
      for (let i = 0; i < count; i++) {
        const position = start + (first + i) * step;
        const whole = Math.floor(position);
        const phase = (position - whole) * phases;
        const row = table / 4 + Math.floor(phase) * taps;
        const before = dot(from / 4 + whole, row, taps);
        f32[to / 4 + i] = before + (phase % 1) * (dot(from / 4 + whole, row + taps, taps) - before);
      }
    },

    pair(left, right, count, conversion, plane) {
      [left, right].forEach((row, lane) => {
        const [factor, offset] = [f64[conversion / 8 + lane], f64[conversion / 8 + 2 + lane]];
        for (let i = 0; i < count; i++) f64[plane / 8 + 2 * i + lane] = f32[row / 4 + i] * factor + offset;
      });
    },

    unpair(plane, count, left, right) {
      [left, right].forEach((row, lane) => {
        for (let i = 0; i < count; i++) f32[row / 4 + i] = f64[plane / 8 + 2 * i + lane];
      });
    },

    section,

    sectionTwice(plane, other, count, coefficients, state) {
      section(plane, count, coefficients, state);
      section(other, count, coefficients, state + 48);
    },

    magnitude(plane, other, count) {
      for (let i = 0; i < 2 * count; i++)
        f64[plane / 8 + i] = Math.sqrt(f64[plane / 8 + i] ** 2 + f64[other / 8 + i] ** 2);
    },
  };
}
