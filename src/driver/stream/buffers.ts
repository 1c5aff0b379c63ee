// The buffers that blocks leave in.
import { discard } from '../../util/discard';

const MAX_SPARE = { bytes: 8 * 2 ** 20, buffers: 16 };

let spare: ArrayBuffer[] = [];

/** A transferable buffer. Not zeroed, since every byte of it is about to be written. */
export function allocate(bytes: number): ArrayBuffer {
  const at = spare.findLastIndex(({ byteLength }) => byteLength === bytes);
  return at < 0 ? Buffer.allocUnsafeSlow(bytes).buffer : spare.splice(at, 1)[0];
}

/** For a buffer that nobody has any more. A fresh one costs a page fault every 4 KiB, which is more than filling it. */
export function recycle(buffer: ArrayBuffer): void {
  spare.push(buffer);
  let bytes = spare.reduce((sum, { byteLength }) => sum + byteLength, 0);
  while (bytes > MAX_SPARE.bytes || spare.length > MAX_SPARE.buffers) {
    bytes -= spare[0].byteLength;
    discard(spare.shift()!);
  }
}

export function dropSpares(): void {
  spare = [];
}
