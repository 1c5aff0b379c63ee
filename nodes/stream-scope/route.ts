// A viewer asks for each frame, so none is made or sent while nobody is looking.
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { NodeAPI } from 'node-red';
import {
  FFT_SIZES,
  SLOPES,
  TRIGGER_MODES,
  type FrameRequest,
  type Range,
  type ScopeReply,
} from '../../src/scope/frame';
import { csvOf } from '../../src/scope/csv';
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
import { POINTS } from '../../src/settings/scope';
import type { FollowedStreams } from '../shared/followed-streams';
import { addAdminRoute } from '../host/routes';
import { groupsOf, labelOf, scopesOf, type Group, type Shown } from './groups';

export interface ScopeNode {
  id: string;
  name: string;
  streams: FollowedStreams<Shown>;
}

type Handler = Parameters<typeof addAdminRoute>[4];

interface ListedGroup {
  id: string;
  label: string;
  /** Each member's id finds the whole group. */
  ids: string[];
  group: Group;
}

const pair = optional(list(number(-1e9, 1e9), 2, 2, 'numbers'));

const querySchema = object({
  source: withDefault(text(1024), ''),
  viewer: withDefault(text(32), ''),
  view: withDefault(choice(['time', 'spectrum']), 'time'),
  span: optional(number(1e-7, 60, 's')),
  zoom: pair,
  paused: withDefault(flag, false),
  /** The serial of the frame that the asker is showing. */
  have: optional(integer(0, Number.MAX_SAFE_INTEGER)),
  points: optional(integer(POINTS.min, POINTS.max)),
  precise: withDefault(flag, false),
  cursors: pair,
  size: optional(integer(FFT_SIZES.min, FFT_SIZES.max)),
  linear: withDefault(flag, false),
  trigger: withDefault(choice(TRIGGER_MODES), 'auto'),
  on: optional(text(8)),
  slope: withDefault(choice(SLOPES), 'rising'),
  level: optional(number(-1e18, 1e18)),
  position: withDefault(number(0, 1), 0),
  arming: optional(integer(0, Number.MAX_SAFE_INTEGER)),
});

function readQuery(query: unknown): { source: string; viewer: string; have?: number; request: FrameRequest } {
  const fields = parse(querySchema, query);
  const { source, viewer, have, zoom, trigger, on, slope, level, position, arming, ...rest } = fields;
  const request = {
    ...rest,
    zoom: zoom as Range | undefined,
    trigger: { mode: trigger, source: on, slope, level, position, arming },
  };
  return { source, viewer, have, request };
}

function sourcesOf(deployed: Set<ScopeNode>): ListedGroup[] {
  return [...deployed]
    .flatMap(({ id, name, streams }) =>
      groupsOf(streams.consumers()).map((group) => {
        const ids = group.names.map((stream) => `${id} ${stream}`);
        return { id: ids[0], ids, label: `${name}: ${labelOf(group)}`, group };
      }),
    )
    .sort((a, b) => a.label.localeCompare(b.label));
}

/** `wanted` is a stream's id, or a node's. */
const choose = (all: ListedGroup[], wanted: string): ListedGroup | undefined =>
  all.find(({ ids }) => ids.includes(wanted)) ??
  all.find(({ id }) => id.startsWith(`${wanted} `)) ??
  all.at(0);

/** Lets the flows run between the steps. */
async function finished<Result>(steps: Generator<void, Result>): Promise<Result> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    await nextTurn();
  }
}

async function answer(deployed: Set<ScopeNode>, query: unknown): Promise<ScopeReply> {
  const { source, viewer, have, request } = readQuery(query);
  const all = sourcesOf(deployed);
  const sources = all.map(({ id, label }) => ({ id, label }));
  const chosen = choose(all, source);
  if (!chosen) return { sources };
  const [scope, ...others] = scopesOf(chosen.group);
  // Serials are unique across streams.
  const serial = Math.max(scope.serial, ...others.map((other) => other.serial));
  const frame = have === serial ? undefined : await finished(scope.frameInSteps(request, viewer, others));
  const silent = chosen.group.members.every(({ isSilent }) => isSilent);
  return { sources, source: chosen.id, serial, frame, silent };
}

/** Lets the flows run between the pieces. */
async function* inTurns(pieces: Iterable<string>): AsyncGenerator<string> {
  for (const piece of pieces) {
    yield piece;
    await nextTurn();
  }
}

export function addScopeRoutes(RED: NodeAPI, deployed: Set<ScopeNode>): void {
  const add = (path: string, handle: (...args: Parameters<Handler>) => Promise<void>): void =>
    addAdminRoute(RED, 'get', `/redpitaya-stream/${path}`, 'stream-scope.read', (request, response) => {
      handle(request, response.set('Cache-Control', 'no-store')).catch((error) => {
        // Once the answer has begun, it fails only because the asker has gone.
        if (!response.headersSent) response.status(400).json({ message: toError(error).message });
      });
    });

  add('scope', async ({ query }, response) => void response.json(await answer(deployed, query)));

  add('scope.csv', async ({ query }, response) => {
    const { source, viewer, request } = readQuery(query);
    const chosen = choose(sourcesOf(deployed), source);
    const [scope, ...others] = chosen ? scopesOf(chosen.group) : [];
    if (!request.paused || !scope?.shownTo(viewer)) scope?.frame(request, viewer, others);
    const sweep = scope?.shownTo(viewer);
    if (!sweep) throw new Error('No stream has reached a scope');
    await pipeline(inTurns(csvOf(sweep, request)), response.attachment('scope.csv'));
  });
}
