// What is known of Node-RED's own nodes. The editor imports this too.

/**
 * What a node does to the messages that it passes on.
 * - `wire`: passes every message on as it is.
 * - `router`: keeps a message's `action` and `topic`.
 * - `worker`: may do anything.
 */
type Role = 'wire' | 'router' | 'worker';

interface StockNode {
  role: Role;
  /** It cannot wait for the nodes before it at a deploy. */
  closesAtOnce?: true;
  /** It finishes a message only once later ones have come. */
  collects?: true;
}

const all = (types: string[], node: StockNode): [string, StockNode][] => types.map((type) => [type, node]);

const STOCK_NODES = new Map([
  ...all(['link in', 'link out', 'junction'], { role: 'wire' }),
  ...all(['switch', 'json'], { role: 'router' }),
  ...all(['delay'], { role: 'router', closesAtOnce: true }),
  ...all(['change', 'range', 'template', 'rbe', 'function', 'csv', 'file', 'debug'], { role: 'worker' }),
  ...all(['mqtt out', 'mqtt-broker'], { role: 'worker' }),
  ...all(['join', 'batch', 'sort'], { role: 'worker', closesAtOnce: true, collects: true }),
]);

export const isSubflow = (type: string): boolean => type.startsWith('subflow:');

export const isWire = (type: string): boolean => STOCK_NODES.get(type)?.role === 'wire';

export const keepsActionAndTopic = (type: string): boolean =>
  isWire(type) || STOCK_NODES.get(type)?.role === 'router';

/** Unknown nodes may need a config node that has gone. */
export const canCloseLate = (type: string): boolean =>
  STOCK_NODES.has(type) && !STOCK_NODES.get(type)?.closesAtOnce;

export const collects = (type: string): boolean => STOCK_NODES.get(type)?.collects === true;
