// This folder holds all that leans on private parts of Node-RED, Express, mqtt.js, ws and V8. Any release may
// change those, so each use looks first, and does without if it must.
import type { NodeAPI } from 'node-red';

/** What users should know once a part has changed. */
const CONSEQUENCES = {
  wires: 'wires are read from the deployed flows, so those through links and subflows are not followed',
  'closing of nodes': 'the last blocks at a deploy may not arrive',
  'MQTT node': 'stream-pack cannot see a slow MQTT link, and memory may fill up behind one',
  'MQTT queues': 'stream-pack sees only part of what waits for a slow MQTT link',
  'WebSocket node': 'stream-pack cannot see a slow WebSocket link, and memory may fill up behind one',
  'socket queue': 'stream-pack underrates the memory of small packets that wait for a slow link',
  'message hooks': 'stream-play does not wait for slow nodes. Set its ackWindow',
  'input handlers': 'stream-play waits for 10 s before it passes over a node that never says that it is done',
  'link calls': 'a link call times out for each block that gives no result',
  'subflow nodes': 'a chart in a subflow is not checked before it gets traces',
  'route table': 'restart Node-RED after installing this package anew',
  'flow variables': "the session's tests see only the variables of the process",
  'garbage collector': 'fast streams take more memory and cause longer pauses',
};

const told = new Set<string>();
let runtime: NodeAPI | undefined;

/** Call when a node type is registered. */
export function useRuntime(RED: NodeAPI): void {
  runtime = RED;
}

export const deployedRuntime = (): NodeAPI | undefined => runtime;

/** For tests, which share one process. */
export const forgetWarnings = (): void => told.clear();

/** Returns `isAsExpected`, and warns the first time that it is not. */
export function probe(part: keyof typeof CONSEQUENCES, isAsExpected: boolean): boolean {
  if (isAsExpected || told.has(part)) return isAsExpected;
  told.add(part);
  runtime?.log.warn(
    `Red Pitaya nodes: this release's ${part} cannot be used as before, so ${CONSEQUENCES[part]}`,
  );
  return false;
}
