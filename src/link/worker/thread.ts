import { parentPort } from 'node:worker_threads';
import type { Call, Post } from '../../driver/protocol';

interface Endpoint {
  receive(call: Call): void;
  close(): unknown;
}

/** Makes this worker thread answer the calls of the link that started it. */
export function answerCalls(make: (post: Post) => Endpoint): void {
  const endpoint = make((notice, transfer) => parentPort?.postMessage(notice, transfer));
  parentPort?.on('message', (call: Call) => endpoint.receive(call));
  // This also runs after a crash, which must not leave pins driven.
  process.on('exit', () => void endpoint.close());
}
