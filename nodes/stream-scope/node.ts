import type { NodeAPI } from 'node-red';
import type { Frame } from '../../src/analysis/frame';
import { Scope } from '../../src/analysis/scope';
import { readBlock } from '../../src/formats/read-block';
import { scopeSchema } from '../../src/settings/scope';
import { parse } from '../../src/settings/parse';
import { ByStream } from '../../src/signal/sources';
import { withPrefix } from '../../src/signal/units';
import { registerNode, type Action, type Message } from '../shared/register';
import { addScopeRoute, FRAME_INTERVAL_MS, type ScopeNode } from './route';

/** For a FlowFuse Dashboard chart whose series, x and y are set to the keys of those names. */
function chartMessage({ x, traces }: Frame, topic: unknown): Message {
  const payload = traces.flatMap(({ name, y }) => y.map((value, i) => ({ series: name, x: x[i], y: value })));
  return { ...(typeof topic === 'string' && { topic }), action: 'replace', payload };
}

export = (RED: NodeAPI): void => {
  const deployed = new Set<ScopeNode>();
  addScopeRoute(RED, deployed);

  registerNode(RED, 'stream-scope', ({ node, config, status }) => {
    const { span } = parse(scopeSchema, config);
    const entry: ScopeNode = { id: node.id, name: node.name || 'scope', scopes: new ByStream() };
    const isWired = Array.isArray(config.wires) && config.wires.flat().length > 0;
    const lastCharted = new WeakMap<Scope, number>();
    const show: Action = (msg, send) => {
      const block = readBlock(msg);
      const scope = entry.scopes.of(block.stream, msg.topic, () => new Scope(span));
      scope.add(block);
      status.update(() => ({
        fill: 'green',
        shape: 'dot',
        text: withPrefix(block.stream.sampleRate, 'S/s'),
      }));
      if (!isWired || performance.now() - (lastCharted.get(scope) ?? -Infinity) < FRAME_INTERVAL_MS) return;
      lastCharted.set(scope, performance.now());
      const frame = scope.frame({ view: 'time' }, 'chart');
      if (frame) send(chartMessage(frame, msg.topic));
    };
    deployed.add(entry);
    return { actions: { show }, defaultAction: 'show', close: () => deployed.delete(entry) };
  });
};
