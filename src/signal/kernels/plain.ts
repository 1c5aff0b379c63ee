// The fallback where WebAssembly SIMD is missing, and the reference that the SIMD kernels are tested against.
import type { Kernels, Scanner, Summary, Values } from './types';

const PIECE = 16384;

export class PlainScanner implements Scanner {
  constructor(
    private readonly values: Values,
    readonly length: number,
  ) {}

  at(index: number): number {
    return this.values[index];
  }

  findOutside(from: number, low: number, high: number): number {
    const { values, length } = this;
    for (let i = from; i < length; i++) {
      if (values[i] < low || values[i] > high) return i;
    }
    return length;
  }

  summarize(from: number, to: number): Summary {
    const { values } = this;
    let [min, max, sum, sumOfSquares] = [Infinity, -Infinity, 0, 0];
    for (let i = from; i < to; i++) {
      const value = values[i];
      if (value < min) min = value;
      if (value > max) max = value;
      sum += value;
      sumOfSquares += value * value;
    }
    return { min, max, sum, sumOfSquares };
  }
}

export const plainKernels: Kernels = {
  name: 'plain',

  toVolts(counts, scale, volts) {
    const factor = Math.fround(scale);
    for (let offset = 0; offset < counts.length; offset += PIECE) {
      const piece = counts.slice(offset, offset + PIECE);
      for (let i = 0; i < piece.length; i++) volts[offset + i] = piece[i] * factor;
    }
  },

  scan(values, visit) {
    for (let offset = 0; offset < values.length; offset += PIECE) {
      const piece = values.slice(offset, offset + PIECE);
      visit(new PlainScanner(piece, piece.length), offset);
    }
  },
};
