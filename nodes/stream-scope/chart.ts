import type { Node, NodeAPI } from 'node-red';
import type { Frame } from '../../src/analysis/frame';
import type { Message } from '../shared/register';
import { leadsToMqtt, nodesWithIds, wiresOf } from '../shared/wiring';

/** Sends a frame for a FlowFuse Dashboard chart whose series, x and y are set to the keys of those names. */
export function sendChart(RED: NodeAPI, node: Node, { x, traces }: Frame, topic: unknown): void {
  const payload = traces.flatMap(({ name, y }) => y.map((value, i) => ({ series: name, x: x[i], y: value })));
  const forChart: Message = { ...(typeof topic === 'string' && { topic }), action: 'replace', payload };
  // The stock MQTT node obeys `action` too, and publishes nothing without a topic.
  const forMqtt: Message = { topic: forChart.topic || 'scope', payload };
  const wires = wiresOf(node).flat();
  const toMqtt = wires.filter((id) => leadsToMqtt(RED, [id]));
  if (toMqtt.length === 0) return node.send(forChart);
  if (toMqtt.length === wires.length) return node.send(forMqtt);
  // `send` gives every wire of an output the same message.
  for (const target of nodesWithIds(RED, wires)) {
    const msg = RED.util.cloneMessage(toMqtt.includes(target.id) ? forMqtt : forChart);
    setImmediate(() => target.receive(msg));
  }
}
