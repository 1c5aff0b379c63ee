import { join } from 'node:path';
import { fastestOf, instantiate } from '../../signal/kernels/wasm';
import { SCRATCH, type FilterKernels } from './kernels';
import { plainFilterKernels } from './plain-kernels';

export type FilterInput = Int16Array | Int8Array | Float32Array;

/** The lowest and highest of some samples, as they were stored. */
export interface Range {
  min: number;
  max: number;
}

export const emptyRange = (): Range => ({ min: Infinity, max: -Infinity });

/** Throws where the processor or the engine has no SIMD. */
export function simdFilterKernels(): FilterKernels {
  return instantiate<FilterKernels>(join(__dirname, 'simd.wasm'));
}

/** A set of kernels, and the way into their memory. */
export class Workspace {
  readonly floats: Float32Array;
  readonly doubles: Float64Array;
  private readonly bytes: Int8Array;
  private readonly counts: Int16Array;
  private readonly tables: Float32Array[] = [];

  constructor(readonly kernels: FilterKernels) {
    const { buffer } = kernels.memory;
    this.floats = new Float32Array(buffer);
    this.doubles = new Float64Array(buffer);
    this.bytes = new Int8Array(buffer);
    this.counts = new Int16Array(buffer);
  }

  /** Puts 1 to PIECE samples × scale + offset at `row`, and widens `range`. Reads `piece` in one bulk copy. */
  load(piece: FilterInput, row: number, scale: number, offset: number, range: Range): void {
    const { kernels, floats, counts } = this;
    const { length } = piece;
    const isFloat = piece.BYTES_PER_ELEMENT === 4;
    const [stage, first] = isFloat ? [floats, row / 4] : [counts, SCRATCH.counts / 2];
    if (piece.BYTES_PER_ELEMENT === 1) {
      this.bytes.set(piece, SCRATCH.bytes);
      kernels.widen(SCRATCH.bytes, length, SCRATCH.counts);
    } else {
      stage.set(piece, first);
    }
    // What the last group of vectors reads beyond the end must not widen the range.
    for (let i = length; i % 8 > 0; i++) stage[first + i] = stage[first];
    if (isFloat) kernels.loadFloats(row, length, row, scale, offset, SCRATCH.range);
    else kernels.loadCounts(SCRATCH.counts, length, row, scale, offset, SCRATCH.range);
    for (let lane = SCRATCH.range / 4, end = lane + 4; lane < end; lane++) {
      range.min = Math.min(range.min, floats[lane]);
      range.max = Math.max(range.max, floats[lane + 4]);
    }
  }

  /** A view of the scratch memory, good until the next kernel runs. */
  floatsAt(address: number, count: number): Float32Array {
    return this.floats.subarray(address / 4, address / 4 + count);
  }

  /** The address of `table`, which is copied in unless it is still there. */
  place(table: Float32Array, slot: number): number {
    if (this.tables[slot] !== table) this.floats.set(table, SCRATCH.tables[slot] / 4);
    this.tables[slot] = table;
    return SCRATCH.tables[slot];
  }
}

/** This thread's workspace, with the fastest kernels that run here. */
export const sharedWorkspace = fastestOf(
  () => new Workspace(simdFilterKernels()),
  () => new Workspace(plainFilterKernels()),
);
