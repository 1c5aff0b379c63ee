import type { NodeAPI } from 'node-red';
import { Scope } from '../../src/analysis/scope';
import { scopeSchema } from '../../src/settings/scope';
import { parse } from '../../src/settings/parse';
import { withPrefix } from '../../src/signal/units';
import { FollowedStreams } from '../shared/followed-streams';
import { registerNode, type Message } from '../shared/register';
import { wiresOf } from '../shared/wiring';
import { sendChart } from './chart';
import { addScopeRoute, FRAME_INTERVAL_MS, type ScopeNode, type Shown } from './route';

export = (RED: NodeAPI): void => {
  const deployed = new Set<ScopeNode>();
  addScopeRoute(RED, deployed);

  registerNode(RED, 'stream-scope', (context) => {
    const { node, config, status } = context;
    const { span } = parse(scopeSchema, config);
    let sampleRate = 0;

    const show = (): void =>
      status.update(() =>
        streams.silence
          ? { fill: 'yellow', shape: 'ring', text: streams.silence }
          : { fill: 'green', shape: 'dot', text: withPrefix(sampleRate, 'S/s') },
      );

    function showing(topic: Message['topic']): Shown {
      const scope = new Scope(span);
      const others = streams.consumers().map(([, shown]) => shown.scope);
      for (const each of [...others, scope]) each.shareMemory(others.length + 1);
      let chartedAt = -Infinity;
      return {
        scope,
        edgePatience: span,
        add(block) {
          scope.add(block);
          sampleRate = block.stream.sampleRate;
          show();
          if (wiresOf(node).flat().length === 0 || performance.now() - chartedAt < FRAME_INTERVAL_MS) return;
          chartedAt = performance.now();
          const frame = scope.frame({ view: 'time' }, 'chart');
          if (frame) sendChart(RED, node, frame, topic);
        },
      };
    }

    const streams: FollowedStreams<Shown> = new FollowedStreams(context, showing, show);
    const entry: ScopeNode = { id: node.id, name: node.name || 'scope', streams };
    deployed.add(entry);
    return {
      actions: { show: (msg) => streams.receive(msg) },
      defaultAction: 'show',
      close: () => {
        deployed.delete(entry);
        streams.close();
      },
    };
  });
};
