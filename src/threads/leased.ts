// A pooled thread's own side.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { measureMemory } from 'node:vm';
import { parentPort, type MessagePort } from 'node:worker_threads';
import { toError } from '../settings/errors';

export interface Crash {
  crashed: string;
}

/** What a thread does for one lease. */
export interface Endpoint<Incoming> {
  receive(message: Incoming): void;
  /** Lets go of all that it has open. It may be called twice. */
  close?(): unknown;
}

/** Gives each lease a new endpoint, and reports the thread as idle once nothing of that one is left. */
export function serveLeases<Incoming, Outgoing>(
  make: (post: (message: Outgoing, transfer?: ArrayBuffer[]) => void) => Endpoint<Incoming>,
): void {
  const pool = parentPort as MessagePort;
  // Node would log that `measureMemory` is experimental.
  process.removeAllListeners('warning');
  pool.on('message', (port: MessagePort) => {
    const endpoint = make((message, transfer) => port.postMessage(message, transfer));
    const crash = (error: unknown): void => {
      // Before the report, for a crash must not leave pins driven.
      endpoint.close?.();
      port.postMessage({ crashed: toError(error).message } satisfies Crash);
    };
    process.on('uncaughtException', crash);
    port.on('message', (message: Incoming) => endpoint.receive(message));
    port.on('close', () => void endpoint.close?.());
    // The event loop runs empty only when every timer, socket and child process of the lease has gone.
    pool.unref();
    process.once('beforeExit', () => {
      process.off('uncaughtException', crash);
      pool.ref();
      pool.postMessage('idle');
      collectGarbage();
    });
  });
}

/** An idle thread would keep the last lease's rings, and the mappings of mmap-io, which has no unmap. */
function collectGarbage(): void {
  // It is the one public way to ask for a collection. Should it go, the memory is freed by the next lease.
  nextTurn()
    .then(() => measureMemory({ execution: 'eager' }))
    .catch(() => {});
}
