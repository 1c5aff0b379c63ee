// Reads how the running nodes are wired. A partial deploy rewires a node without making it anew.
import type { Node, NodeAPI, NodeDef } from 'node-red';
import { deployedRuntime, probe } from './probe';
import { isSubflow, isWire, keepsActionAndTopic } from './stock-nodes';

type Wired = { wires?: string[][] };

/** The settings of the deployed node with this id. */
function definitionWithId(RED: NodeAPI | undefined, id: string): (NodeDef & Wired) | undefined {
  let found: NodeDef | undefined;
  RED?.nodes.eachNode((definition) => void (definition.id === id && (found = definition)));
  return found;
}

/** A node in a subflow has the settings of its template. */
export function definitionOf(RED: NodeAPI, node: Node): NodeDef | undefined {
  const found = definitionWithId(RED, (node as Node & { _alias?: string })._alias ?? node.id);
  probe('subflow nodes', found !== undefined);
  return found;
}

/** The ids that each output is wired to now. Link and subflow nodes have such wires too. */
export function wiresOf(node: Node): string[][] {
  const { wires } = node as Node & Wired;
  if (probe('wires', Array.isArray(wires) && wires.every(Array.isArray))) return wires!;
  return definitionWithId(deployedRuntime(), node.id)?.wires ?? [];
}

/** A tab's id names no node, and a subflow's may give the flow that runs it. */
export const nodesWithIds = (RED: NodeAPI, ids: string[]): Node[] =>
  ids.flatMap((id) => {
    const node = RED.nodes.getNode(id) as Node | null | undefined;
    return typeof node?.receive === 'function' ? [node] : [];
  });

export const targetsOf = (RED: NodeAPI, node: Node): Node[] => nodesWithIds(RED, wiresOf(node).flat());

/** All that following `next` leads to. One of `starts` is among them only if a way leads back to it. */
export function reachable<Item>(starts: Iterable<Item>, next: (item: Item) => Item[]): Set<Item> {
  const found = new Set([...starts].flatMap(next));
  for (const item of found) for (const further of next(item)) found.add(further);
  return found;
}

/** The first nodes that do more with a message than `passes` says, when it is sent to `first`. */
function endsOf(RED: NodeAPI, first: Node[], passes: (type: string) => boolean): Node[] {
  const onward = (node: Node): Node[] =>
    passes(node.type) || isSubflow(node.type) ? targetsOf(RED, node) : [];
  return [...new Set([...first, ...reachable(first, onward)])].filter((node) => onward(node).length === 0);
}

/** The nodes that a node's messages reach through junctions, links and the borders of subflows. */
export const receiversOf = (RED: NodeAPI, node: Node): Node[] => endsOf(RED, targetsOf(RED, node), isWire);

/** Whether what is sent to these nodes arrives at a stock `mqtt out` node. */
export const leadsToMqtt = (RED: NodeAPI, ids: string[]): boolean =>
  endsOf(RED, nodesWithIds(RED, ids), keepsActionAndTopic).some(({ type }) => type === 'mqtt out');
