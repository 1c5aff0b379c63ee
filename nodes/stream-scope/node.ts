import type { NodeAPI, NodeStatus } from 'node-red';
import { Scope } from '../../src/scope/scope';
import { scopeSchema } from '../../src/settings/scope';
import { parse } from '../../src/settings/parse';
import { withPrefix } from '../../src/signal/units';
import { FollowedStreams } from '../shared/followed-streams';
import { registerNode, type Message } from '../shared/register';
import { ChartOutput } from './chart';
import { groupsOf, isSplitTopic, type Shown } from './groups';
import { Pacer } from './pacer';
import { addScopeRoutes, type ScopeNode } from './route';

export = (RED: NodeAPI): void => {
  const deployed = new Set<ScopeNode>();
  addScopeRoutes(RED, deployed);

  registerNode(RED, 'stream-scope', (context) => {
    const { node, config, status, report } = context;
    const { span, rate, points } = parse(scopeSchema, config);
    const output = new ChartOutput(RED, node, points);
    let sampleRate = 0;

    function describe(): NodeStatus {
      const warning =
        streams.silence ?? (output.isWired && output.isChartUnset && 'set up the chart: see help');
      return warning
        ? { fill: 'yellow', shape: 'ring', text: warning }
        : { fill: 'green', shape: 'dot', text: withPrefix(sampleRate, 'S/s') };
    }
    const show = (): void => status.update(describe);

    /** A group's frames keep to the pace of its first member. */
    function sendFrame(shown: Shown): void {
      const group = groupsOf(streams.consumers()).find(({ members }) => members.includes(shown));
      if (!group?.members.some(({ isUnsent }) => isUnsent)) return;
      const [first] = group.members;
      if (first !== shown) return first.pacer.request(true);
      for (const member of group.members) member.isUnsent = false;
      try {
        output.send(group);
      } catch (error) {
        report(error);
      }
      show();
    }

    function showing(topic: Message['topic']): Shown {
      const scope = new Scope(span);
      const others = streams.consumers().map(([, shown]) => shown.scope);
      for (const each of [...others, scope]) each.shareMemory(others.length + 1);
      const shown: Shown = {
        scope,
        topic,
        isSilent: false,
        isUnsent: false,
        pacer: new Pacer(1000 / rate, () => sendFrame(shown)),
        edgePatience: span,
        add(block) {
          scope.add(block);
          shown.isSilent = false;
          sampleRate = block.stream.sampleRate;
          show();
          if (!output.isWired) return;
          shown.isUnsent = true;
          shown.pacer.request(!isSplitTopic(topic));
        },
        silent: () => void (shown.isSilent = true),
      };
      return shown;
    }

    const streams: FollowedStreams<Shown> = new FollowedStreams(context, showing, show);
    const entry: ScopeNode = { id: node.id, name: node.name || 'scope', streams };
    deployed.add(entry);
    return {
      actions: { show: (msg) => streams.receive(msg) },
      defaultAction: 'show',
      close: () => {
        deployed.delete(entry);
        for (const { members } of groupsOf(streams.consumers()))
          for (const { pacer } of members.toReversed()) pacer.flush();
        streams.close();
      },
    };
  });
};
