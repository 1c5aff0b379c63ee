// The few system calls that Node lacks, through koffi. Loaded only for the board backend.
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import { toError } from '../../settings/errors';
import { BoardFault } from '../fault';

export interface Mapping {
  bytes: Uint8Array;
  unmap(): void;
}

export interface Libc {
  pageSize: number;
  map(descriptor: number, offset: number, length: number): Mapping;
  /** Each descriptor's `revents`; all 0 when the time is up. */
  poll(descriptors: number[], timeoutMs: number): number[];
  /** False if another open file holds the lock. */
  tryLock(descriptor: number): boolean;
}

interface Koffi {
  load(name: string): { func(prototype: string): (...args: unknown[]) => number | bigint };
  view(pointer: unknown, length: number): ArrayBuffer;
  sizeof(type: string): number;
  errno(): number;
}

export const POLLIN = 0x01;
export const PROT_READ_WRITE = 0x03;
export const MAP_SHARED = 0x01;
const LOCK_EXCLUSIVE_NOW = 0x02 | 0x04;

/** Optional modules are looked up at run time, so that the package builds and simulates without them. */
export function requireOptional(name: string): unknown {
  return module.require(name);
}

function loadKoffi(): Koffi {
  try {
    return requireOptional('koffi') as Koffi;
  } catch (error) {
    throw new BoardFault(
      'native-module',
      'The koffi module is missing. The board backend needs it: run "npm install --include=optional" in ' +
        `Node-RED's user directory. (${toError(error).message.split('\n')[0]})`,
    );
  }
}

export function loadLibc(): Libc {
  const koffi = loadKoffi();
  const libc = koffi.load('libc.so.6');
  // mmap64 takes a 64-bit offset on 32-bit ARM too.
  const mmap = libc.func('void *mmap64(void *, size_t, int, int, int, int64_t)');
  const munmap = libc.func('int munmap(void *, size_t)');
  const poll = libc.func('int poll(void *, unsigned long, int)');
  const flock = libc.func('int flock(int, int)');
  const failure = (call: string): Error => {
    const code = getSystemErrorName(-koffi.errno());
    return Object.assign(new Error(`${call} failed with ${code}`), { code });
  };

  return {
    pageSize: Number(libc.func('int getpagesize()')()),

    map(descriptor, offset, length) {
      const pointer = mmap(null, length, PROT_READ_WRITE, MAP_SHARED, descriptor, offset);
      if (BigInt.asIntN(8 * koffi.sizeof('void *'), BigInt(pointer)) === -1n) throw failure('mmap');
      return { bytes: new Uint8Array(koffi.view(pointer, length)), unmap: () => munmap(pointer, length) };
    },

    poll(descriptors, timeoutMs) {
      // struct pollfd { int fd; short events; short revents; }
      const entries = Buffer.alloc(8 * descriptors.length);
      descriptors.forEach((descriptor, i) => {
        entries.writeInt32LE(descriptor, 8 * i);
        entries.writeInt16LE(POLLIN, 8 * i + 4);
      });
      const failed = poll(entries, descriptors.length, Math.floor(timeoutMs)) === -1;
      if (failed && koffi.errno() !== constants.errno.EINTR) throw failure('poll');
      return descriptors.map((_, i) => entries.readInt16LE(8 * i + 6));
    },

    tryLock(descriptor) {
      if (flock(descriptor, LOCK_EXCLUSIVE_NOW) === 0) return true;
      if (koffi.errno() === constants.errno.EWOULDBLOCK) return false;
      throw failure('flock');
    },
  };
}
