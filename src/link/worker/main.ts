// The entry of a thread that runs a driver.
import type { Post } from '../../driver/protocol';
import { serveLeases } from '../../threads/leased';
import { Host } from './host';

serveLeases((post: Post) => new Host(post));
