// Keeps blocks moving through a deploy or a shutdown. Node-RED closes all nodes at once, and routes nothing
// to a node from the moment that it begins to close until its successor exists.
import type { EventEmitter } from 'node:events';
import type { Node, NodeAPI } from 'node-red';
import { probe, useRuntime } from '../probe';
import { DeployHandover, type Member } from './deploy-handover';

const members = new Map<Node, Member>();
let current: DeployHandover | undefined;
let stopListening: (() => void) | undefined;

function listen(RED: NodeAPI): () => void {
  const events: EventEmitter = RED.events;
  const begin = (): void => {
    // A deploy with a missing node type stops nodes and starts none.
    current?.end();
    const handover = (current = new DeployHandover(RED, new Map(members)));
    const end = (): void => {
      events.off('flows:started', end).off('flows:stopping', end);
      handover.end();
      if (current === handover) current = undefined;
    };
    events.once('flows:stopped', () => {
      handover.reportLosses();
      if (handover.hasSurvivors) events.on('flows:started', end).on('flows:stopping', end);
      else end();
    });
  };
  events.on('flows:stopping', begin);
  return () => events.off('flows:stopping', begin);
}

/** Makes `node` close only after the nodes upstream have handed over, and delivers what it sends until then. */
export function joinHandover(RED: NodeAPI, node: Node): void {
  useRuntime(RED);
  stopListening ??= listen(RED);
  members.set(node, { isSource: false });
  node.on('close', () => {
    probe('closing of nodes', current !== undefined && !current.missedCloseOf(node));
    members.delete(node);
    if (members.size > 0) return;
    stopListening?.();
    stopListening = undefined;
  });
}

/**
 * For a node that makes blocks, or takes only commands: it closes at once, and the nodes downstream wait for
 * whatever it sends before its `close` has settled. `onRedeploy` runs after each deploy that it survives.
 */
export function markSource(node: Node, onRedeploy?: Member['onRedeploy']): void {
  members.set(node, { isSource: true, onRedeploy });
}
