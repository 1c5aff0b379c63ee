import { join } from 'node:path';
import type { BackendName } from '../settings/backends';
import type { Connector } from './link';
import { workerConnector } from './worker/worker-link';

/** The driver runs in a thread of this process, unless `serve` runs it on the board. */
export const connectorFor = (backend: BackendName): Connector =>
  workerConnector(join(__dirname, backend === 'remote' ? 'remote' : 'worker', 'main.js'));
