// Split channels arrive as streams of their own, and are shown together.
import type { Scope } from '../../src/scope/scope';
import type { Consumer } from '../shared/followed-streams';
import type { Pacer } from './pacer';

export interface Shown extends Consumer {
  scope: Scope;
  topic: unknown;
  isSilent: boolean;
  /** A block has come since the last frame on the output. */
  isUnsent: boolean;
  pacer: Pacer;
}

/** The first member stands for the group. */
export interface Group {
  names: string[];
  members: Shown[];
}

/** In the order of the streams' names. */
export function groupsOf(streams: [string, Shown][]): Group[] {
  const groups: Group[] = [];
  for (const [name, shown] of streams.toSorted(([a], [b]) => (a < b ? -1 : 1))) {
    const group = groups.find(({ members }) => members.every(({ scope }) => scope.belongsWith(shown.scope)));
    group?.names.push(name);
    group?.members.push(shown);
    if (!group) groups.push({ names: [name], members: [shown] });
  }
  return groups;
}

export const scopesOf = ({ members }: Group): Scope[] => members.map(({ scope }) => scope);

/** Split channels have the topics `rig/ch1`, `rig/ch2` and so on. */
const CHANNEL_IN_TOPIC = /(^|\/)ch\d$/;

export const isSplitTopic = (topic: unknown): boolean =>
  typeof topic === 'string' && CHANNEL_IN_TOPIC.test(topic);

/** Together they have `rig`. */
export function topicOf({ members }: Group): unknown {
  const [{ topic }] = members;
  return members.length > 1 && typeof topic === 'string' ? topic.replace(CHANNEL_IN_TOPIC, '') : topic;
}

export function labelOf(group: Group): string {
  if (group.members.length === 1) return group.names[0];
  const streams = scopesOf(group).map(({ newest }) => newest!);
  const channels = streams.flatMap((stream) => stream.channels).sort();
  const topic = topicOf(group);
  const parts = [streams[0].board, typeof topic === 'string' && topic.slice(0, 256), `CH${channels.join()}`];
  return [...parts, streams[0].trigger && 'captures'].filter(Boolean).join(' ');
}
