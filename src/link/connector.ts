import { join } from 'node:path';
import type { BackendName } from '../settings/backends';
import { ThreadPool } from '../threads/pool';
import type { Connector } from './link';
import { BoardLink } from './worker/board-link';
import { workerConnector, type LinkThreads } from './worker/worker-link';

/** These threads' objects are short-lived; a small nursery keeps their memory and their pauses small. */
const YOUNG_GENERATION_MB = 4;

const drivers: LinkThreads = new ThreadPool(join(__dirname, 'worker/main.js'), YOUNG_GENERATION_MB);
const relays: LinkThreads = new ThreadPool(join(__dirname, 'remote/main.js'), YOUNG_GENERATION_MB);

/** The driver runs in a thread of this process, unless `serve` runs it on the board. */
export function connectorFor(backend: BackendName): Connector {
  if (backend === 'remote') return workerConnector(relays);
  return backend === 'board' ? workerConnector(drivers, BoardLink) : workerConnector(drivers);
}
