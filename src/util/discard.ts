import { MessageChannel, type MessagePort } from 'node:worker_threads';

let closedPort: MessagePort | undefined;

/** Frees a buffer now, and not at some later collection: what is transferred to a closed port is dropped. */
export function discard(buffer: ArrayBuffer): void {
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  closedPort.postMessage(null, [buffer]);
}
