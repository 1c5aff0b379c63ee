import { DMA_BURST_BYTES } from '../registers';
import { HarmError } from './harm';

/** The reserved region, as the DMA engines see it. */
export class SimulatedMemory {
  readonly bytes: Uint8Array;
  readonly halfWords: Int16Array;
  readonly words: Uint32Array;

  constructor(
    readonly address: number,
    size: number,
  ) {
    // Not zero, so that reading what was never written shows.
    this.bytes = new Uint8Array(size).fill(0x5a);
    this.halfWords = new Int16Array(this.bytes.buffer, 0, size >> 1);
    this.words = new Uint32Array(this.bytes.buffer, 0, size >> 2);
  }

  /** Where a DMA buffer lies in `bytes`. */
  locate(address: number, size: number): number {
    const offset = address - this.address;
    const buffer = `${size} bytes at 0x${address.toString(16)}`;
    if (offset < 0 || offset + size > this.bytes.length) {
      throw new HarmError(`DMA outside the reserved region (${buffer})`);
    }
    if (size === 0 || size >= 2 ** 24 || address % DMA_BURST_BYTES !== 0) {
      throw new HarmError(`a DMA buffer that is empty, too large or not aligned (${buffer})`);
    }
    return offset;
  }
}
