import { fstatSync, readFileSync } from 'node:fs';
import { BoardFault } from '../fault';
import type { Libc } from './libc';

function holderOf(descriptor: number): number | undefined {
  try {
    const line = new RegExp(`FLOCK\\s+\\w+\\s+WRITE\\s+(\\d+)\\s+\\w+:\\w+:${fstatSync(descriptor).ino}\\s`);
    return Number(line.exec(readFileSync('/proc/locks', 'latin1'))?.[1]) || undefined;
  } catch {
    return undefined;
  }
}

/**
 * Takes the board for this session alone. The kernel drops the lock however the process ends. A mapping
 * would keep it alive, so `descriptor` must be one that is never mapped.
 */
export function lockBoard(libc: Libc, descriptor: number): void {
  if (libc.tryLock(descriptor)) return;
  const holder = holderOf(descriptor);
  throw new BoardFault(
    'locked',
    holder === process.pid
      ? 'Board held by another session in this process. Let all nodes share one redpitaya-session.'
      : `Board held by another process${holder ? ` (id ${holder})` : ''}. Stop that one; this one then takes over by itself.`,
  );
}
