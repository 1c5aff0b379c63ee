import type { Node } from 'node-red';
import type { Session } from '../../src';
import { markSource } from '../host/handover';
import type { NodeContext } from './register';

/** `session` is absent if the config node's settings were refused. */
export interface SessionNode extends Node {
  session?: Session;
  problem?: Error;
}

export function sessionOf({ RED, node, config }: NodeContext): Session {
  // A session closes its parts at once, so their nodes cannot wait for others.
  markSource(node);
  const found =
    typeof config.session === 'string' ? (RED.nodes.getNode(config.session) as SessionNode | null) : null;
  if (found?.session) return found.session;
  if (found?.problem) throw new Error(`The session's settings are wrong: ${found.problem.message}`);
  throw new Error('No session. Open this node and choose or add a redpitaya-session');
}

/** What error messages call a node. */
export function nameOf({ node }: NodeContext): string {
  return node.name ? `"${node.name}" (${node.id})` : `${node.type} ${node.id}`;
}
