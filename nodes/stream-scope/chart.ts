// The scope's output: frames as a FlowFuse Dashboard chart takes them.
import type { Node, NodeAPI } from 'node-red';
import type { Frame } from '../../src/analysis/frame';
import type { Message } from '../shared/register';
import { isSubflow, leadsToMqtt, nodesWithIds, reachable, wiresOf } from '../shared/wiring';
import { needsSetup, SETUP_HINT } from './dashboard';

/** What a wire gets. `few` is for a chart that is not set up, behind a node that may reshape the message. */
type Form = 'frame' | 'mqtt' | 'few' | 'hint';

/** In all traces together. Even their square is little work. */
const FEW_POINTS = 64;

function chartsToSetUp(RED: NodeAPI, nodes: Node[]): Node[] {
  const charts = nodes.filter(({ type }) => type === 'ui-chart');
  if (charts.length === 0) return [];
  const ids = new Set<string>();
  RED.nodes.eachNode((config) => void (needsSetup({ ...config }) && ids.add(config.id)));
  // A node in a subflow has the settings of its template.
  return charts.filter((chart) => ids.has((chart as Node & { _alias?: string })._alias ?? chart.id));
}

const isLink = (node: Node): boolean => /^(link in|link out|junction)$/.test(node.type) || isSubflow(node);

function formFor(RED: NodeAPI, target: Node): Form {
  const next = (node: Node): Node[] => nodesWithIds(RED, wiresOf(node).flat());
  if (chartsToSetUp(RED, [target, ...reachable([target], next)]).length === 0)
    return leadsToMqtt(RED, [target.id]) ? 'mqtt' : 'frame';
  const linked = [target, ...reachable([target], (node) => (isLink(node) ? next(node) : []))];
  const takers = linked.filter((node) => !isLink(node));
  return chartsToSetUp(RED, takers).length === takers.length ? 'hint' : 'few';
}

function messageOf({ x, traces }: Frame, topic: unknown): Message {
  return {
    ...(typeof topic === 'string' && { topic }),
    action: 'replace',
    payload: traces.flatMap(({ name, y }) => y.map((value, i) => ({ series: name, x: x[i], y: value }))),
    traces: traces.map(({ name, unit, clipped }) => ({ series: name, unit, clipped })),
  };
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

  send(frameOf: (points: number) => Frame | undefined, topic: unknown): void {
    const { RED, node } = this;
    const targets = nodesWithIds(RED, wiresOf(node).flat());
    const forms = targets.map((target) => formFor(RED, target));
    if (forms.includes('hint') && !this.isChartUnset)
      node.warn(`The chart cannot draw traces yet. In the chart: ${SETUP_HINT}, and the x axis to linear`);
    this.isChartUnset = forms.includes('hint');
    const frame = frameOf(this.points);
    if (!frame) return;
    const make = (form: Form): Message => {
      // A new chart shows the topic in its legend, and draws no point for an empty text.
      if (form === 'hint') return { topic: SETUP_HINT, action: 'replace', payload: '' };
      const few = Math.min(this.points, Math.floor(FEW_POINTS / frame.traces.length));
      const msg = messageOf((form === 'few' && frameOf(few)) || frame, topic);
      if (form !== 'mqtt') return msg;
      // The stock MQTT node obeys `action` too, and publishes nothing without a topic.
      return { topic: msg.topic || 'scope', payload: msg.payload, traces: msg.traces };
    };
    if (new Set(forms).size <= 1) return node.send(make(forms[0] ?? 'frame'));
    // `send` gives every wire of an output the same message.
    targets.forEach((target, i) => {
      const msg = make(forms[i]);
      setImmediate(() => target.receive(msg));
    });
  }
}
