import { BLOCK_BYTES } from '../registers';

/** The last value written to each register of a block. */
export class RegisterFile {
  private readonly values = new Uint32Array(BLOCK_BYTES / 4);

  get(offset: number): number {
    return this.values[offset / 4];
  }

  /** The low 16 bits, signed. */
  getSigned(offset: number): number {
    return (this.get(offset) << 16) >> 16;
  }

  set(offset: number, value: number): void {
    this.values[offset / 4] = value;
  }
}

/** One word of the 64-bit register at `base`, or undefined if `offset` is neither of its words. */
export function wordOf(value: number, base: number, offset: number): number | undefined {
  if (offset === base) return value % 2 ** 32;
  return offset === base + 4 ? Math.floor(value / 2 ** 32) : undefined;
}
