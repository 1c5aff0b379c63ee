import type { Board } from '../../board/board';
import { DMA_BURST_BYTES, DMA_MAX_BYTES } from '../../board/registers';
import { roundDown, roundUp } from '../../signal/units';

/** Uncached memory may fault on an unaligned access, which memcpy makes when its ends are not aligned. */
const ALIGNMENT = 16;

/** Guarded access to the reserved region. */
export class DmaMemory {
  private staging = new Uint8Array(0);

  constructor(private readonly board: Board) {}

  /** The only source of addresses for the DMA engines, which write wherever they are told. */
  addressOf(offset: number, bytes: number): number {
    const address = this.board.memoryAddress + offset;
    const inside = offset >= 0 && bytes > 0 && offset + bytes <= this.board.memory.length;
    if (
      !inside ||
      bytes > DMA_MAX_BYTES ||
      address % DMA_BURST_BYTES !== 0 ||
      bytes % DMA_BURST_BYTES !== 0
    ) {
      throw new Error(`Refused a DMA buffer of ${bytes} bytes at offset ${offset} of the reserved region`);
    }
    return address;
  }

  /** Bytes to copy from in bulk, valid until the next call. Not for looping over. */
  view(offset: number, bytes: number): Uint8Array {
    if ((offset | bytes) % ALIGNMENT !== 0) return this.stage(offset, bytes);
    return this.board.memory.subarray(offset, offset + bytes);
  }

  /** A copy in ordinary memory, valid until the next call. */
  stage(offset: number, bytes: number): Uint8Array {
    const [from, to] = [roundDown(offset, ALIGNMENT), roundUp(offset + bytes, ALIGNMENT)];
    if (this.staging.length < to - from) this.staging = new Uint8Array(to - from);
    this.staging.set(this.board.memory.subarray(from, to));
    return this.staging.subarray(offset - from, offset - from + bytes);
  }

  copyOut(offset: number, bytes: number, target: Uint8Array, at: number): void {
    target.set(at % ALIGNMENT === 0 ? this.view(offset, bytes) : this.stage(offset, bytes), at);
  }

  copyIn(words: Uint32Array, offset: number): void {
    this.board.memory.set(new Uint8Array(words.buffer, words.byteOffset, words.byteLength), offset);
  }
}
