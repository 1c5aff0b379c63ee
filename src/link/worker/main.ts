// The worker thread's entry.
import { parentPort } from 'node:worker_threads';
import type { Call } from '../../driver/protocol';
import { Host } from './host';

const host = new Host((notice, transfer) => parentPort?.postMessage(notice, transfer));
parentPort?.on('message', (call: Call) => host.receive(call));
// This also runs after a crash, which must not leave pins driven.
process.on('exit', () => void host.close());
