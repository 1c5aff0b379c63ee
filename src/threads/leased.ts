// A pooled thread's own side.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { measureMemory } from 'node:vm';
import { parentPort, type MessagePort } from 'node:worker_threads';
import { toError } from '../settings/errors';

const LOOK_AGAIN_MS = 5;

export interface Crash {
  crashed: string;
}

/** What a thread does for one lease. */
export interface Endpoint<Incoming> {
  receive(message: Incoming): void;
  /** Lets go of all that it has open. It may be called twice. */
  close?(): unknown;
}

/** Gives each lease a new endpoint, and reports the thread as idle once that has no timer, socket or child process left. */
export function serveLeases<Incoming, Outgoing>(
  make: (post: (message: Outgoing, transfer?: ArrayBuffer[]) => void) => Endpoint<Incoming>,
): void {
  const pool = parentPort as MessagePort;
  // Node would log that `measureMemory` is experimental.
  process.removeAllListeners('warning');
  pool.on('message', (port: MessagePort) => {
    const openWhenIdle = process.getActiveResourcesInfo().length;
    const endpoint = make((message, transfer) => port.postMessage(message, transfer));
    const crash = (error: unknown): void => {
      // Before the report, for a crash must not leave pins driven.
      endpoint.close?.();
      port.postMessage({ crashed: toError(error).message } satisfies Crash);
    };
    process.on('uncaughtException', crash);
    port.on('message', (message: Incoming) => endpoint.receive(message));
    // Not by waiting for `beforeExit`: before that, Node waits for the background tasks of the whole process.
    const reportOnceIdle = (): void => {
      if (process.getActiveResourcesInfo().length > openWhenIdle)
        return void setTimeout(reportOnceIdle, LOOK_AGAIN_MS).unref();
      process.off('uncaughtException', crash);
      pool.postMessage('idle');
      collectGarbage();
    };
    port.on('close', () => {
      setTimeout(reportOnceIdle).unref();
      endpoint.close?.();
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
