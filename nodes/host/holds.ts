// Lets a node hold up the sources that feed it, where their turns cannot show that it is behind.
import type { Node, NodeAPI } from 'node-red';
import { nodesWithIds, reachable, targetsOf, wiresOf } from './wiring';

/** Returns a way to let go. */
type Hold = () => () => void;

const sources = new Map<Node, Hold>();

export function offerHold(source: Node, hold: Hold): void {
  sources.set(source, hold);
  source.on('close', () => void sources.delete(source));
}

/** Their samples wait in the ring until the returned function is called. `node` may be a source itself. */
export function holdSourcesOf(RED: NodeAPI, node: Node): () => void {
  // What goes into a source is a command.
  const onward = (each: Node): Node[] => (sources.has(each) ? [] : targetsOf(RED, each));
  const releases = [...sources].flatMap(([source, hold]) => {
    const first = nodesWithIds(RED, wiresOf(source)[0] ?? []);
    return source === node || first.includes(node) || reachable(first, onward).has(node) ? hold() : [];
  });
  return () => releases.splice(0).forEach((release) => release());
}
