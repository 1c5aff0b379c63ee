// The entry of a thread that talks to `serve`.
import type { Post } from '../../driver/protocol';
import { serveLeases } from '../../threads/leased';
import { Relay } from './relay';

serveLeases((post: Post) => new Relay(post));
