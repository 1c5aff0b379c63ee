import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Node, NodeAPI } from 'node-red';
import type { Message } from '../../shared/message';
import { isSubflow, nodesWithIds, reachable, wiresOf } from '../wiring';
import { carriesSamples, Mailbox } from './mailbox';

export interface Redeploy {
  /** Whether a node downstream was replaced, removed or rewired, so that what it held may be gone. */
  downstreamChanged: boolean;
  /** Messages that waited out the deploy, and are about to be delivered. */
  kept: Message[];
}

/** One of this package's nodes. */
export interface Member {
  isSource: boolean;
  onRedeploy?: (redeploy: Redeploy) => void;
}

interface Station {
  node: Node;
  member?: Member;
  wires: string;
  before: Station[];
  after: Station[];
  /** `closing`: Node-RED routes nothing to it, but it still takes messages. */
  state: 'running' | 'closing' | 'shut';
  closed?: Promise<void>;
}

/** Stock nodes that are known to work on while their close is put off. Others may need a config node that has gone. */
const PATIENT_TYPES = new Set([
  ...['link in', 'link out', 'junction', 'switch', 'change', 'range', 'template', 'rbe', 'function'],
  ...['json', 'csv', 'file', 'debug', 'mqtt out', 'mqtt-broker'],
]);
/** The share of Node-RED's time for closing a node that may go on waiting for others. */
const PATIENCE = 2 / 3;
const DEFAULT_CLOSE_TIMEOUT_MS = 15_000;

/** What goes into a source is a command, and does not come out again. */
const upstreamOf = (station: Station): Set<Station> =>
  reachable([station], ({ member, before }) => (member?.isSource ? [] : before));

const downstreamOf = (station: Station): Set<Station> =>
  reachable([station], ({ after }) => after.filter(({ member }) => !member?.isSource));

/** The nodes that are wired to this package's, before or after them, as they are when a deploy begins. */
function survey(RED: NodeAPI, members: Map<Node, Member>): Station[] {
  const targets = (node: Node): Node[] => {
    const broker = node.type === 'mqtt out' && (node as Node & { brokerConn?: Node }).brokerConn;
    return broker ? [broker] : nodesWithIds(RED, wiresOf(node).flat());
  };
  const ids: string[] = [];
  RED.nodes.eachNode(({ id }) => void ids.push(id));
  // A tab's id names no node, and a subflow's may give the flow that runs it.
  const known = [...members.keys(), ...nodesWithIds(RED, ids).filter((node) => 'wires' in node)];
  const stations = new Map<Node, Station>();
  for (const node of new Set([...known, ...reachable(known, targets)])) {
    const [member, wires] = [members.get(node), JSON.stringify(wiresOf(node))];
    stations.set(node, { node, member, wires, before: [], after: [], state: 'running' });
  }
  for (const station of stations.values()) {
    station.after = targets(station.node).flatMap((node) => stations.get(node) ?? []);
    for (const next of station.after) next.before.push(station);
  }
  const ours = [...stations.values()].filter(({ member }) => member);
  return [...new Set(ours.flatMap((station) => [station, ...upstreamOf(station), ...downstreamOf(station)]))];
}

/** One deploy or shutdown: closes nodes in the order of their wires, and routes where Node-RED no longer does. */
export class Handover {
  private readonly stations: Map<string, Station>;
  private readonly mailbox = new Mailbox();
  private readonly undo: (() => void)[] = [];
  private ended = false;

  constructor(
    private readonly RED: NodeAPI,
    members: Map<Node, Member>,
  ) {
    this.stations = new Map(survey(RED, members).map((station) => [station.node.id, station]));
    for (const station of this.stations.values()) {
      this.followClose(station);
      this.followSend(station);
    }
  }

  get hasSurvivors(): boolean {
    return [...this.stations.values()].some(({ state }) => state === 'running');
  }

  reportLosses(): void {
    this.mailbox.reportLosses();
  }

  /** Gives the new nodes what was sent to their predecessors, and leaves routing to Node-RED again. */
  end(): void {
    if (this.ended) return;
    this.ended = true;
    for (const undo of this.undo) undo();
    const kept = this.mailbox.deliver(this.RED);
    const changed = ({ state, node, wires }: Station): boolean =>
      state !== 'running' || JSON.stringify(wiresOf(node)) !== wires;
    for (const station of this.stations.values()) {
      if (station.state !== 'running') continue;
      station.member?.onRedeploy?.({
        downstreamChanged: [station, ...downstreamOf(station)].some(changed),
        kept,
      });
    }
  }

  private replace<Name extends 'send' | 'close'>(node: Node, name: Name, method: Node[Name]): void {
    const original = node[name];
    node[name] = method;
    // Rewiring gives a node a new `send`.
    this.undo.push(() => node[name] === method && (node[name] = original));
  }

  private followClose(station: Station): void {
    const { node, member } = station;
    const close = node.close.bind(node);
    const waits = member ? !member.isSource : PATIENT_TYPES.has(node.type);
    this.replace(node, 'close', (removed) => {
      station.state = waits || isSubflow(node) ? 'closing' : 'shut';
      // A subflow closes the nodes within it, so it cannot wait for them. Only its input stays open.
      if (isSubflow(node)) node.on('close', (done: () => void) => void this.shut(station).then(done));
      return (station.closed = waits ? this.shut(station).then(() => close(removed)) : close(removed));
    });
  }

  /** Resolves when all that is upstream has closed, and its last message has arrived. */
  private async shut(station: Station): Promise<void> {
    // By then every node of the deploy has been told to close.
    await nextTurn();
    const upstream = upstreamOf(station);
    // Nodes in a loop do not wait for each other.
    const awaited = [...upstream].filter((other) => other.member && !upstreamOf(other).has(station));
    if (!(await this.settleInTime(awaited.map(({ closed }) => closed))))
      station.node.warn('A node before this one is slow to close, so its last messages may be missing here');
    // A message takes one turn of the event loop for each wire.
    for (let turn = 0; turn < 2 * upstream.size; turn++) await nextTurn();
    station.state = 'shut';
    await nextTurn();
  }

  private settleInTime(work: unknown[]): Promise<boolean> {
    const { nodeCloseTimeout } = this.RED.settings as { nodeCloseTimeout?: number };
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, PATIENCE * (nodeCloseTimeout || DEFAULT_CLOSE_TIMEOUT_MS), false);
      void Promise.allSettled(work).then(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }

  private followSend(station: Station): void {
    const { node } = station;
    const send = node.send.bind(node);
    this.replace(node, 'send', (sent) => {
      const outputs: unknown[] = Array.isArray(sent) ? sent : [sent];
      wiresOf(node).forEach((ids, port) => {
        for (const msg of [outputs[port]].flat())
          if (msg && typeof msg === 'object') for (const id of ids) this.route(station, id, msg as Message);
      });
      send(sent);
    });
  }

  private route(from: Station, id: string, msg: Message): void {
    const to = this.stations.get(id);
    if (!to || to.state === 'running' || to.member?.isSource) return;
    if (to.state === 'closing') {
      const copy = this.RED.util.cloneMessage(msg);
      setImmediate(() => to.node.receive(copy));
    } else if (carriesSamples(msg) && !this.RED.nodes.getNode(id)) {
      const letter = { from: from.node, to: to.node, msg };
      if (from.state === 'running') this.mailbox.keep({ ...letter, msg: this.RED.util.cloneMessage(msg) });
      else this.mailbox.lose(letter);
    }
  }
}
