// Frees spent blocks while they are young. V8 does not count transferred buffers towards a young-generation
// collection, so left alone it answers every 50 MB or so with a full one, which walks Node-RED's whole heap.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { probe } from './probe';

type Collect = (options: { type: 'minor' }) => void;

/** Often enough to stay within the 8 MB that V8 lets a quiet heap grow by; less often only in a burst. */
const INTERVAL = { bytes: 4 * 2 ** 20, milliseconds: 20, burstBytes: 8 * 2 ** 20 };
const ALLOCATOR_HINT_BYTES = 24 * 2 ** 20;

let collect: Collect | undefined;
let bytesSinceCollection = 0;
let collectedAt = 0;

/** The flag is on only while one throwaway context is made, so no other code gains a `gc`. */
function findCollector(): Collect {
  const find = (): Collect | undefined => runInNewContext('globalThis.gc') as Collect | undefined;
  const exposed = find();
  if (exposed) return exposed;
  setFlagsFromString('--expose-gc');
  const found = find();
  setFlagsFromString('--no-expose-gc');
  probe('garbage collector', found !== undefined);
  return found ?? (() => {});
}

/** Call when a block of this many bytes has been sent. Blocks that the flow still holds are not affected. */
export function reclaim(bytes: number): void {
  bytesSinceCollection += bytes;
  const inBurst = performance.now() - collectedAt < INTERVAL.milliseconds;
  if (bytesSinceCollection < (inBurst ? INTERVAL.burstBytes : INTERVAL.bytes)) return;
  collectedAt = performance.now();
  bytesSinceCollection = 0;
  if (!collect) {
    collect = findCollector();
    // Once 64-bit glibc has freed a buffer this large, it reuses the memory of smaller ones instead of
    // returning it to the kernel and faulting it in again. The buffer's pages are never touched.
    Buffer.allocUnsafeSlow(ALLOCATOR_HINT_BYTES);
  }
  // Two turns on, the block has been delivered and its credit returned, so the driver works on meanwhile.
  setImmediate(() => setImmediate(() => collect?.({ type: 'minor' })));
}
