// Feeds simd.wat in pieces small enough to stay in the processor's cache.
import { clamp, roundDown } from '../units';
import { PlainScanner } from './plain';
import { addSummary, type Counts, type Kernels, type Summary } from './types';
import { instantiate } from './wasm';

interface Exports {
  memory: { buffer: ArrayBuffer };
  widen(from: number, end: number, to: number): void;
  toVolts(from: number, end: number, to: number, scale: number): void;
  findCounts(at: number, end: number, low: number, high: number): number;
  findVolts(at: number, end: number, low: number, high: number): number;
  summarizeCounts(at: number, end: number, result: number): void;
  summarizeVolts(at: number, end: number, result: number): void;
}

const PIECE = 8192;
const RESULT = 0;
const BYTES = 128;
const COUNTS = BYTES + PIECE + 128;
const VOLTS = COUNTS + 2 * PIECE + 128;

/** Throws where the processor or the engine has no SIMD. */
export function loadSimdKernels(): Kernels {
  const wasm = instantiate<Exports>('simd.wasm');
  const { buffer } = wasm.memory;
  const bytes = new Int8Array(buffer, BYTES, PIECE);
  const counts = new Int16Array(buffer, COUNTS, PIECE);
  const volts = new Float32Array(buffer, VOLTS, PIECE);
  const i16 = new Int16Array(buffer, RESULT, 16);
  const i32 = new Int32Array(buffer, RESULT, 20);
  const f32 = new Float32Array(buffer, RESULT, 8);
  const f64 = new Float64Array(buffer, RESULT, 8);

  function loadCounts(piece: Counts): void {
    if (piece instanceof Int16Array) return counts.set(piece);
    bytes.set(piece);
    wasm.widen(BYTES, BYTES + piece.length, COUNTS);
  }

  class CountsScanner extends PlainScanner {
    override findOutside(from: number, low: number, high: number): number {
      if (low > 32767 || high < -32768) return super.findOutside(from, low, high);
      const lowest = clamp(Math.ceil(low), -32768, 32767);
      const highest = clamp(Math.floor(high), -32768, 32767);
      const group = wasm.findCounts(COUNTS + 2 * from, COUNTS + 2 * this.length, lowest, highest);
      return super.findOutside((group - COUNTS) / 2, low, high);
    }

    override summarize(from: number, to: number): Summary {
      const vectorEnd = from + roundDown(to - from, 8);
      const summary = super.summarize(vectorEnd, to);
      if (vectorEnd === from) return summary;
      wasm.summarizeCounts(COUNTS + 2 * from, COUNTS + 2 * vectorEnd, RESULT);
      for (let lane = 0; lane < 8; lane++) {
        summary.min = Math.min(summary.min, i16[lane]);
        summary.max = Math.max(summary.max, i16[8 + lane]);
      }
      for (let lane = 0; lane < 4; lane++) {
        const coarse = i32[16 + lane];
        summary.sum += i32[8 + lane];
        summary.sumOfSquares += coarse * 65536 + ((i32[12 + lane] - (coarse << 16)) >>> 0);
      }
      return summary;
    }
  }

  class VoltsScanner extends PlainScanner {
    override findOutside(from: number, low: number, high: number): number {
      const group = wasm.findVolts(VOLTS + 4 * from, VOLTS + 4 * this.length, low, high);
      return super.findOutside((group - VOLTS) / 4, low, high);
    }

    override summarize(from: number, to: number): Summary {
      const vectorEnd = from + roundDown(to - from, 4);
      const summary = super.summarize(vectorEnd, to);
      if (vectorEnd === from) return summary;
      wasm.summarizeVolts(VOLTS + 4 * from, VOLTS + 4 * vectorEnd, RESULT);
      addSummary(summary, {
        min: Math.min(f32[0], f32[1], f32[2], f32[3]),
        max: Math.max(f32[4], f32[5], f32[6], f32[7]),
        sum: f64[4] + f64[5],
        sumOfSquares: f64[6] + f64[7],
      });
      return summary;
    }
  }

  return {
    name: 'simd',

    toVolts(input, scale, output) {
      for (let offset = 0; offset < input.length; offset += PIECE) {
        const piece = input.subarray(offset, offset + PIECE);
        loadCounts(piece);
        wasm.toVolts(COUNTS, COUNTS + 2 * piece.length, VOLTS, scale);
        output.set(piece.length === PIECE ? volts : volts.subarray(0, piece.length), offset);
      }
    },

    scan(values, visit) {
      for (let offset = 0; offset < values.length; offset += PIECE) {
        const piece = values.subarray(offset, offset + PIECE);
        if (piece instanceof Float32Array) {
          volts.set(piece);
          visit(new VoltsScanner(volts, piece.length), offset);
        } else {
          loadCounts(piece);
          visit(new CountsScanner(counts, piece.length), offset);
        }
      }
    },
  };
}
