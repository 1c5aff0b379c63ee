// Node-RED has no back-pressure, but it tells when a node is given a message and when it is done with it.
import { createRequire } from 'node:module';
import type { Node, NodeAPI } from 'node-red';
import type { Message } from '../shared/message';
import { probe } from './probe';

interface Delivery {
  msg: Message;
  destination: { node: Node };
}

interface Hooks {
  add(name: string, hook: (event: never) => void): void;
  remove(name: string): void;
}

export interface DeliveryListener {
  given(node: Node, msg: Message): void;
  finished(node: Node, msg: Message): void;
}

/** node-red-node-test-helper runs the real runtime, but leaves its hooks out of what it gives a node. */
function hooksOf(RED: NodeAPI): Hooks | undefined {
  try {
    const owner: unknown = RED.hooks ? RED : createRequire(require.resolve('node-red'))('@node-red/util');
    return (owner as { hooks?: Hooks }).hooks;
  } catch {
    return undefined;
  }
}

/** A node whose input handler takes no `done` has finished when that returns. */
function promisesDone(node: Node): boolean {
  const { _expectedDoneCount: count } = node as Node & { _expectedDoneCount?: number };
  probe('input handlers', typeof count === 'number');
  return count !== 0;
}

/** Tells of every message of the runtime, until the returned function is called. `label` must be unique. */
export function watchDeliveries(RED: NodeAPI, label: string, listener: DeliveryListener): () => void {
  const hooks = hooksOf(RED);
  if (!probe('message hooks', typeof hooks?.add === 'function') || !hooks) return () => {};
  hooks.add(`preDeliver.${label}`, ({ msg, destination }: Delivery) => listener.given(destination.node, msg));
  hooks.add(`postReceive.${label}`, ({ msg, destination: { node } }: Delivery) => {
    if (!promisesDone(node)) listener.finished(node, msg);
  });
  hooks.add(`onComplete.${label}`, ({ msg, node }: { msg: Message; node: { node: Node } }) =>
    listener.finished(node.node, msg),
  );
  return () => hooks.remove(`*.${label}`);
}
