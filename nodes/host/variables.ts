import type { Node, NodeAPI } from 'node-red';
import { probe } from './probe';

export type Environment = (name: string) => unknown;

/** The variables of the deployed flow `flowId`, over the global ones, over those of the process. */
export function environmentOf(RED: NodeAPI, flowId: string): Environment {
  const util = RED.util as unknown as { getSetting(node: Node | undefined, name: string): unknown };
  if (!probe('flow variables', typeof util.getSetting === 'function')) return (name) => process.env[name];
  // Node-RED offers a flow's variables only through one of its nodes. A group would add its own.
  const nodeIn = (scope: string): Node | undefined => {
    let found: Node | undefined;
    RED.nodes.eachNode(
      ({ id, z = '' }) => void (found ??= (z === scope && RED.nodes.getNode(id)) || undefined),
    );
    return found && (Object.create(found, { g: { value: undefined } }) as Node);
  };
  const node = nodeIn(flowId) ?? nodeIn('');
  return (name) => util.getSetting(node, name);
}
