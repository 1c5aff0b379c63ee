// The scope's output: frames as a FlowFuse Dashboard chart takes them.
import type { Node, NodeAPI } from 'node-red';
import type { Frame, Trace } from '../../src/scope/frame';
import type { Message } from '../shared/register';
import { definitionOf, leadsToMqtt, reachable, receiversOf, targetsOf, wiresOf } from '../host/wiring';
import { needsSetup, SETUP_HINT } from './dashboard';
import { scopesOf, topicOf, type Group } from './groups';

/**
 * What a receiver gets. `chart` has split channels in one message, since each message replaces the last. `few` is for a
 * chart that is not set up, behind a node that may reshape the message.
 */
type Form = 'frame' | 'chart' | 'mqtt' | 'few' | 'hint';

/** In all traces together. Even their square is little work. */
const FEW_POINTS = 64;

function formFor(RED: NodeAPI, receiver: Node, isSplit: boolean): Form {
  const isUnsetChart = (node: Node): boolean =>
    node.type === 'ui-chart' && needsSetup({ ...definitionOf(RED, node) });
  if (isUnsetChart(receiver)) return 'hint';
  if ([...reachable([receiver], (node) => targetsOf(RED, node))].some(isUnsetChart)) return 'few';
  if (leadsToMqtt(RED, [receiver.id])) return 'mqtt';
  return isSplit && receiver.type === 'ui-chart' ? 'chart' : 'frame';
}

function messageOf({ x, traces }: Frame, topic: unknown): Message {
  return {
    ...(typeof topic === 'string' && { topic }),
    action: 'replace',
    payload: traces.flatMap(({ name, y }) => y.map((value, i) => ({ series: name, x: x[i], y: value }))),
    traces: traces.map(({ name, unit, clipped }) => ({ series: name, unit, clipped })),
  };
}

/** Each stream of a group has its own message, with its own topic. */
function messagesOf(frame: Frame, { members }: Group): Message[] {
  return members.map(({ scope, topic }) => {
    const isOwn = ({ id }: Trace): boolean =>
      members.length === 1 || scope.newest!.channels.some((channel) => id === `ch${channel}`);
    return messageOf({ ...frame, traces: frame.traces.filter(isOwn) }, topic);
  });
}

export class ChartOutput {
  /** Whether the output leads to a chart that cannot draw frames as it is set. */
  isChartUnset = false;

  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
    private readonly points: number,
  ) {}

  get isWired(): boolean {
    return wiresOf(this.node).some((ids) => ids.length > 0);
  }

  send(group: Group): void {
    const { RED, node } = this;
    const targets = receiversOf(RED, node);
    const forms = targets.map((target) => formFor(RED, target, group.members.length > 1));
    if (forms.includes('hint') && !this.isChartUnset)
      node.warn(`The chart cannot draw traces yet. In the chart: ${SETUP_HINT}, and the x axis to linear`);
    this.isChartUnset = forms.includes('hint');
    const [scope, ...others] = scopesOf(group);
    const frameOf = scope.chartFrames(others);
    const frame = frameOf?.(this.points);
    if (!frameOf || !frame) return;
    const few = Math.min(this.points, Math.floor(FEW_POINTS / frame.traces.length));
    const messages: Record<Form, () => Message[]> = {
      frame: () => messagesOf(frame, group),
      chart: () => [messageOf(frame, topicOf(group))],
      few: () => messagesOf(frameOf(few), group),
      // The stock MQTT node obeys `action` too, and publishes nothing without a topic.
      mqtt: () =>
        messagesOf(frame, group).map(({ topic, payload, traces }) => ({
          topic: topic || 'scope',
          payload,
          traces,
        })),
      // A new chart shows the topic in its legend, and draws no point for an empty text.
      hint: () => [{ topic: SETUP_HINT, action: 'replace', payload: '' }],
    };
    if (new Set(forms).size <= 1) return node.send([messages[forms[0] ?? 'frame']()]);
    // `send` gives every receiver the same message.
    targets.forEach((target, i) => {
      for (const msg of messages[forms[i]]()) setImmediate(() => target.receive(msg));
    });
  }
}
