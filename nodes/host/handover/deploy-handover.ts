import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Node, NodeAPI } from 'node-red';
import type { Message } from '../../shared/message';
import { holdSourcesOf } from '../holds';
import { brokerOf } from '../links';
import { canCloseLate, isSubflow } from '../stock-nodes';
import { nodesWithIds, reachable, targetsOf, wiresOf } from '../wiring';
import { carriesSamples, Undelivered } from './undelivered';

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

/** A node that is wired to one of this package's, or is one. */
interface Participant {
  node: Node;
  member?: Member;
  wires: string;
  before: Participant[];
  after: Participant[];
  /** `closing`: Node-RED routes nothing to it, but it still takes messages. */
  state: 'running' | 'closing' | 'shut';
  closed?: Promise<void>;
}

/** The share of Node-RED's time for closing a node that may go on waiting for others. */
const PATIENCE = 2 / 3;
/** What waits is delivered in one turn, so its sources are held once it is this much, unless the deploy drags on. */
const HOLD = { afterMessages: 16, maxMs: 5000 };
const DEFAULT_CLOSE_TIMEOUT_MS = 15_000;

/** What goes into a source is a command, and does not come out again. */
const upstreamOf = (participant: Participant): Set<Participant> =>
  reachable([participant], ({ member, before }) => (member?.isSource ? [] : before));

const downstreamOf = (participant: Participant): Set<Participant> =>
  reachable([participant], ({ after }) => after.filter(({ member }) => !member?.isSource));

/** The nodes that are wired to this package's, before or after them, as they are when a deploy begins. */
function survey(RED: NodeAPI, members: Map<Node, Member>): Participant[] {
  const targets = (node: Node): Node[] => {
    const broker = node.type === 'mqtt out' && brokerOf(node);
    return broker ? [broker] : targetsOf(RED, node);
  };
  const ids: string[] = [];
  RED.nodes.eachNode(({ id }) => void ids.push(id));
  const known = [...members.keys(), ...nodesWithIds(RED, ids)];
  const participants = new Map<Node, Participant>();
  for (const node of new Set([...known, ...reachable(known, targets)])) {
    const [member, wires] = [members.get(node), JSON.stringify(wiresOf(node))];
    participants.set(node, { node, member, wires, before: [], after: [], state: 'running' });
  }
  for (const participant of participants.values()) {
    participant.after = targets(participant.node).flatMap((node) => participants.get(node) ?? []);
    for (const next of participant.after) next.before.push(participant);
  }
  const ours = [...participants.values()].filter(({ member }) => member);
  return [
    ...new Set(
      ours.flatMap((participant) => [participant, ...upstreamOf(participant), ...downstreamOf(participant)]),
    ),
  ];
}

/** One deploy or shutdown: closes nodes in the order of their wires, and routes where Node-RED no longer does. */
export class DeployHandover {
  private readonly participants: Map<string, Participant>;
  private readonly undelivered = new Undelivered();
  private readonly undo: (() => void)[] = [];
  private readonly keptFrom = new Map<Node, number>();
  private ended = false;

  constructor(
    private readonly RED: NodeAPI,
    members: Map<Node, Member>,
  ) {
    this.participants = new Map(
      survey(RED, members).map((participant) => [participant.node.id, participant]),
    );
    for (const participant of this.participants.values()) {
      this.followClose(participant);
      this.followSend(participant);
    }
  }

  get hasSurvivors(): boolean {
    return [...this.participants.values()].some(({ state }) => state === 'running');
  }

  /** Whether Node-RED has closed this node without the handover's noticing. */
  missedCloseOf({ id }: Node): boolean {
    return this.participants.get(id)?.state === 'running';
  }

  reportLosses(): void {
    this.undelivered.reportLosses();
  }

  /** Gives the new nodes what was sent to their predecessors, and leaves routing to Node-RED again. */
  end(): void {
    if (this.ended) return;
    this.ended = true;
    for (const undo of this.undo) undo();
    const kept = this.undelivered.deliver(this.RED);
    const changed = ({ state, node, wires }: Participant): boolean =>
      state !== 'running' || JSON.stringify(wiresOf(node)) !== wires;
    for (const participant of this.participants.values()) {
      if (participant.state !== 'running') continue;
      participant.member?.onRedeploy?.({
        downstreamChanged: [participant, ...downstreamOf(participant)].some(changed),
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

  private followClose(participant: Participant): void {
    const { node, member } = participant;
    const close = node.close.bind(node);
    const waits = member ? !member.isSource : canCloseLate(node.type);
    this.replace(node, 'close', (removed) => {
      participant.state = waits || isSubflow(node.type) ? 'closing' : 'shut';
      // A subflow closes the nodes within it, so it cannot wait for them. Only its input stays open.
      if (isSubflow(node.type))
        node.on('close', (done: () => void) => void this.shut(participant).then(done));
      return (participant.closed = waits
        ? this.shut(participant).then(() => close(removed))
        : close(removed));
    });
  }

  /** Resolves when all that is upstream has closed, and its last message has arrived. */
  private async shut(participant: Participant): Promise<void> {
    // By then every node of the deploy has been told to close.
    await nextTurn();
    const upstream = upstreamOf(participant);
    // Nodes in a loop do not wait for each other.
    const awaited = [...upstream].filter((other) => other.member && !upstreamOf(other).has(participant));
    if (!(await this.settleInTime(awaited.map(({ closed }) => closed))))
      participant.node.warn(
        'A node before this one is slow to close, so its last messages may be missing here',
      );
    // A message takes one turn of the event loop for each wire.
    for (let turn = 0; turn < 2 * upstream.size; turn++) await nextTurn();
    participant.state = 'shut';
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

  private followSend(participant: Participant): void {
    const { node } = participant;
    const send = node.send.bind(node);
    this.replace(node, 'send', (sent) => {
      const outputs: unknown[] = Array.isArray(sent) ? sent : [sent];
      wiresOf(node).forEach((ids, port) => {
        for (const msg of [outputs[port]].flat())
          if (msg && typeof msg === 'object')
            for (const id of ids) this.route(participant, id, msg as Message);
      });
      send(sent);
    });
  }

  private route(from: Participant, id: string, msg: Message): void {
    const to = this.participants.get(id);
    if (!to || to.state === 'running' || to.member?.isSource) return;
    if (to.state === 'closing') {
      const copy = this.RED.util.cloneMessage(msg);
      setImmediate(() => to.node.receive(copy));
    } else if (carriesSamples(msg) && !this.RED.nodes.getNode(id)) {
      const delivery = { from: from.node, to: to.node, msg };
      if (from.state !== 'running') return this.undelivered.lose(delivery);
      this.undelivered.keep({ ...delivery, msg: this.RED.util.cloneMessage(msg) });
      this.holdIfMuchWaits(from.node);
    }
  }

  private holdIfMuchWaits(sender: Node): void {
    const kept = (this.keptFrom.get(sender) ?? 0) + 1;
    this.keptFrom.set(sender, kept);
    if (kept !== HOLD.afterMessages) return;
    const release = holdSourcesOf(this.RED, sender);
    setTimeout(release, HOLD.maxMs).unref();
    // After what has waited, which goes in the next turn.
    this.undo.push(() => setImmediate(release));
  }
}
