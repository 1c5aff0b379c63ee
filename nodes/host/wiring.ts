// Reads how the running nodes are wired. A partial deploy rewires a node without making it anew.
import type { Node, NodeAPI } from 'node-red';

/** The ids that each output is wired to now. Link and subflow nodes have such wires too. */
export const wiresOf = (node: Node): string[][] => (node as Node & { wires?: string[][] }).wires ?? [];

export const isSubflow = ({ type }: Node): boolean => type.startsWith('subflow:');

export const nodesWithIds = (RED: NodeAPI, ids: string[]): Node[] =>
  ids.flatMap((id) => (RED.nodes.getNode(id) as Node | null | undefined) ?? []);

/** All that following `next` leads to. One of `starts` is among them only if a way leads back to it. */
export function reachable<Item>(starts: Iterable<Item>, next: (item: Item) => Item[]): Set<Item> {
  const found = new Set([...starts].flatMap(next));
  for (const item of found) for (const further of next(item)) found.add(further);
  return found;
}

/** These pass on a message's `action` and `topic` as they are. */
const CONDUITS = ['link in', 'link out', 'junction', 'switch', 'delay', 'json'];

/** Whether what is sent to these nodes arrives at a stock `mqtt out` node. */
export function leadsToMqtt(RED: NodeAPI, ids: string[]): boolean {
  const first = nodesWithIds(RED, ids);
  const onward = (node: Node): Node[] =>
    CONDUITS.includes(node.type) || isSubflow(node) ? nodesWithIds(RED, wiresOf(node).flat()) : [];
  return [...first, ...reachable(first, onward)].some(({ type }) => type === 'mqtt out');
}
