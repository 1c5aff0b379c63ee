import { readSync, writeSync } from 'node:fs';
import { gatewareReplaced } from '../fault';
import { sleep } from '../../util/host-clock';
import { POLLIN, type Libc } from './libc';

const UNMASK = new Uint8Array(new Uint32Array([1]).buffer);
const POLL_FAILURES = 0x08 | 0x10 | 0x20;

/** UIO interrupts: write 1 to unmask, poll, read the count. The kernel masks each one as it fires. */
export class Interrupts {
  private readonly masked: Set<number>;
  private readonly count = Buffer.alloc(4);

  constructor(
    private readonly libc: Libc,
    private readonly descriptors: number[],
  ) {
    this.masked = new Set(descriptors);
  }

  wait(timeoutMs: number): boolean {
    for (const descriptor of this.masked) this.access(() => writeSync(descriptor, UNMASK));
    this.masked.clear();
    const events = this.poll(timeoutMs);
    const readable = this.descriptors.filter((_, i) => events[i] & POLLIN);
    for (const descriptor of readable) {
      if (this.access(() => readSync(descriptor, this.count, 0, 4, null)) === 4) this.masked.add(descriptor);
    }
    if (this.masked.size > 0) return true;
    // poll cannot wait for less than a millisecond, nor on a file that is always readable.
    if (timeoutMs < 1 || readable.length > 0) sleep(timeoutMs);
    return false;
  }

  /** Throws once a device has been removed, even if it has come back. An interrupt stays pending. */
  assertPresent(): void {
    this.poll(0);
  }

  private poll(timeoutMs: number): number[] {
    const events = this.libc.poll(this.descriptors, timeoutMs);
    if (events.some((event) => event & POLL_FAILURES)) throw gatewareReplaced();
    return events;
  }

  private access(transfer: () => number): number {
    try {
      return transfer();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EAGAIN' || code === 'EINTR') return 0;
      throw code === 'EIO' || code === 'EINVAL' || code === 'ENODEV' ? gatewareReplaced() : error;
    }
  }
}
