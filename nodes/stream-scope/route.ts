// The sidebar asks for each frame, so none is made or sent while nobody is looking.
import type { NodeAPI } from 'node-red';
import type { ScopeReply } from '../../src/analysis/frame';
import type { Scope } from '../../src/analysis/scope';
import { toError } from '../../src/settings/errors';
import {
  choice,
  flag,
  integer,
  list,
  number,
  object,
  optional,
  text,
  withDefault,
} from '../../src/settings/fields';
import { parse } from '../../src/settings/parse';
import type { Consumer, FollowedStreams } from '../shared/followed-streams';
import { addAdminRoute } from '../shared/routes';

export const FRAME_INTERVAL_MS = 100;

export interface Shown extends Consumer {
  scope: Scope;
}

export interface ScopeNode {
  id: string;
  name: string;
  streams: FollowedStreams<Shown>;
}

const querySchema = object({
  source: withDefault(text(1024), ''),
  viewer: withDefault(text(32), ''),
  view: withDefault(choice(['time', 'spectrum']), 'time'),
  span: optional(number(1e-7, 60, 's')),
  zoom: optional(list(number(-1e9, 1e9), 2, 2, 'numbers')),
  paused: withDefault(flag, false),
  /** The serial of the frame that the asker is showing. */
  have: optional(integer(0, Number.MAX_SAFE_INTEGER)),
});

function answer(deployed: Set<ScopeNode>, query: unknown): ScopeReply {
  const { source, viewer, have, zoom, ...request } = parse(querySchema, query);
  const all = [...deployed]
    .flatMap(({ id, name, streams }) =>
      streams.consumers().map(([stream, { scope }]) => ({
        id: `${id} ${stream}`,
        label: `${name}: ${stream}`,
        scope,
      })),
    )
    .sort((a, b) => a.label.localeCompare(b.label));
  const sources = all.map(({ id, label }) => ({ id, label }));
  const chosen =
    all.find(({ id }) => id === source) ?? all.find(({ id }) => id.startsWith(`${source} `)) ?? all.at(0);
  if (!chosen) return { sources };
  const { scope, id } = chosen;
  // Serials are unique across streams.
  const unchanged = have === scope.serial;
  const frame = unchanged
    ? undefined
    : scope.frame({ ...request, zoom: zoom as [number, number] | undefined }, viewer);
  return { sources, source: id, serial: scope.serial, frame };
}

export function addScopeRoute(RED: NodeAPI, deployed: Set<ScopeNode>): void {
  addAdminRoute(RED, 'get', '/redpitaya-stream/scope', 'stream-scope.read', (request, response) => {
    try {
      response.set('Cache-Control', 'no-store').json(answer(deployed, request.query));
    } catch (error) {
      response.status(400).json({ message: toError(error).message });
    }
  });
}
