// The one place where nodes are registered, commands are dispatched and errors are routed.
import type { Node, NodeAPI, NodeDef } from 'node-red';
import { SettingError, toError } from '../../src/settings/errors';
import { isBlank } from '../../src/settings/fields';
import { noticesTo } from '../../src/settings/passed-over';
import { joinHandover } from '../host/handover';
import type { Message, Send } from './message';
import { StatusLine } from './status';

export type { Message, Send };
export type Action = (msg: Message, send: Send) => unknown;

export interface NodeContext {
  RED: NodeAPI;
  node: Node;
  config: Record<string, unknown>;
  status: StatusLine;
  /** Sends an error that no message caused to the log and to Catch nodes. */
  report: (error: unknown) => void;
}

export interface Behaviour {
  /** By `msg.action`. A message is done when its action's promise settles; a throw reaches Catch nodes. */
  actions: Record<string, Action>;
  /** The action of a message that names none. */
  defaultAction?: string;
  /** Runs once every node of the deploy exists. */
  started?: () => unknown;
  /** Runs once the nodes upstream have handed over their last blocks. What it sends is still delivered. */
  close?: () => unknown;
}

const awaitingDeploy = new WeakMap<NodeAPI, Set<() => void>>();

/** One listener a node type, however many nodes there are. Returns a way to cancel. */
export function afterDeploy(RED: NodeAPI, callback: () => void): () => void {
  const callbacks = awaitingDeploy.get(RED) ?? new Set();
  if (!awaitingDeploy.has(RED)) {
    awaitingDeploy.set(RED, callbacks);
    RED.events.setMaxListeners(RED.events.getMaxListeners() + 1);
    RED.events.once('flows:started', () => {
      RED.events.setMaxListeners(RED.events.getMaxListeners() - 1);
      awaitingDeploy.delete(RED);
      callbacks.forEach((waiting) => waiting());
    });
  }
  callbacks.add(callback);
  return () => callbacks.delete(callback);
}

async function attempt(work: () => unknown): Promise<void> {
  await work();
}

function dispatch({ actions, defaultAction }: Behaviour, msg: Message, send: Send): unknown {
  const name = isBlank(msg.action) ? defaultAction : msg.action;
  if (typeof name !== 'string' || !Object.hasOwn(actions, name)) {
    throw new SettingError('action', msg.action, `one of ${Object.keys(actions).join(', ')}`);
  }
  return actions[name](msg, send);
}

/** Registers a node type. If `create` throws, the node shows the cause and refuses every message with it. */
export function registerNode(RED: NodeAPI, type: string, create: (context: NodeContext) => Behaviour): void {
  RED.nodes.registerType(type, function (this: Node, definition: NodeDef) {
    RED.nodes.createNode(this, definition);
    joinHandover(RED, this);
    const config = { ...definition };
    const status = new StatusLine(this);
    const report = (error: unknown): void => this.error(toError(error), {});
    const noticing = noticesTo((message) => this.warn(message));
    let behaviour: Behaviour | undefined;
    let failure: Error | undefined;
    const build = (): void => {
      try {
        behaviour ??= noticing(() => create({ RED, node: this, config, status, report }));
      } catch (error) {
        failure = toError(error);
      }
    };
    const built = (): Behaviour => {
      if (!behaviour) throw toError(failure);
      return behaviour;
    };
    const start = (): void => {
      // What it conflicted with may be gone after a later deploy, one that leaves this node as it is.
      build();
      if (!behaviour) cancelStart = afterDeploy(RED, start);
      attempt(() => built().started?.()).catch((error) => {
        status.error(toError(error));
        report(error);
      });
    };

    build();
    // Catch nodes do not exist yet while nodes are being created.
    let cancelStart = afterDeploy(RED, start);
    this.on('input', (msg, send, done) => {
      attempt(() => noticing(() => dispatch(built(), msg, send))).then(
        () => done(),
        (error) => done(toError(error)),
      );
    });
    this.on('close', (done: () => void) => {
      cancelStart();
      attempt(() => behaviour?.close?.())
        .catch((error) => this.error(toError(error)))
        .finally(done);
    });
  });
}
