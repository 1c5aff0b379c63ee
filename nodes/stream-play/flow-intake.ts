import type { EventEmitter } from 'node:events';
import type { Node, NodeAPI } from 'node-red';
import type { Intake } from '../../src/play/player';
import { watchDeliveries } from '../host/deliveries';
import { carriesSamples } from '../host/handover/undelivered';
import { collects } from '../host/stock-nodes';
import type { Message } from '../shared/message';

/** What one node may hold. It is well within the queues of stream-record and stream-pack. */
const WINDOW = { messages: 64, bytes: 4 * 2 ** 20 };
/** How long another package's node may finish nothing before what it holds is given up. */
const PATIENCE_MS = 10_000;
/** This one always finishes, and loses samples if it is not waited for. */
const ALWAYS_AWAITED = 'stream-record';

interface Holder {
  messages: Map<Message, number>;
  bytes: number;
  /** Whether it has ever said that it is done. */
  answers: boolean;
  isUnpaced: boolean;
  timer?: NodeJS.Timeout;
}

interface Listener {
  /** There may be room again. */
  moved(): void;
  /** This node is no longer waited for. */
  unpaced(node: Node): void;
}

/** The played blocks, and what has been made of them, that the nodes of the flow have not finished. */
export class FlowIntake implements Intake {
  private readonly holders = new Map<Node, Holder>();
  /** Begins the id of each message, which nodes pass on to what they make of it. */
  private readonly mark: string;
  private sent = 0;
  private stopWatching?: () => void;
  /** A node that a deploy is replacing takes nothing until its successor exists. */
  private isDeploying = false;
  private readonly deployListeners = Object.entries({
    'flows:stopping': (): void => void (this.isDeploying = true),
    'flows:started': (): void => {
      this.isDeploying = false;
      // Such a node will never finish what it held.
      this.forget((node) => this.RED.nodes.getNode(node.id) !== node);
    },
  });

  constructor(
    private readonly RED: NodeAPI,
    private readonly listener: Listener,
  ) {
    this.mark = RED.util.generateId().slice(0, 8);
  }

  get isFull(): boolean {
    if (this.isDeploying) return true;
    return [...this.holders.values()].some(
      ({ messages, bytes }) => messages.size >= WINDOW.messages || bytes >= WINDOW.bytes,
    );
  }

  get isEmpty(): boolean {
    return [...this.holders.values()].every(({ messages }) => messages.size === 0);
  }

  nextMessageId(): string {
    return this.mark + (this.sent++).toString(16).padStart(8, '0');
  }

  /** The hooks see every message of the runtime, so they are in place only while something plays. */
  watch(): void {
    if (this.stopWatching) return;
    const events: EventEmitter = this.RED.events;
    events.setMaxListeners(events.getMaxListeners() + 1);
    for (const [name, listener] of this.deployListeners) events.on(name, listener);
    this.stopWatching = watchDeliveries(this.RED, this.mark, {
      given: (node, msg) => this.give(node, msg),
      finished: (node, msg) => this.finish(node, msg),
    });
  }

  unwatch(): void {
    if (!this.stopWatching) return;
    this.stopWatching();
    this.stopWatching = undefined;
    const events: EventEmitter = this.RED.events;
    for (const [name, listener] of this.deployListeners) events.off(name, listener);
    events.setMaxListeners(events.getMaxListeners() - 1);
    this.isDeploying = false;
    this.forget(() => true);
  }

  private forget(isGone: (node: Node) => boolean): void {
    for (const [node, { timer }] of this.holders) {
      if (!isGone(node)) continue;
      clearTimeout(timer);
      this.holders.delete(node);
    }
    this.listener.moved();
  }

  private give(node: Node, msg: Message): void {
    if (!String(msg._msgid).startsWith(this.mark) || !carriesSamples(msg) || collects(node.type)) return;
    const holder = this.holders.get(node) ?? {
      messages: new Map<Message, number>(),
      bytes: 0,
      answers: false,
      isUnpaced: false,
    };
    this.holders.set(node, holder);
    if (holder.isUnpaced || holder.messages.has(msg)) return;
    const bytes = Buffer.isBuffer(msg.payload) ? msg.payload.length : 0;
    holder.messages.set(msg, bytes);
    holder.bytes += bytes;
    if (holder.messages.size > 1 || node.type === ALWAYS_AWAITED) return;
    holder.timer =
      holder.timer?.refresh() ?? setTimeout(() => this.giveUp(node, holder), PATIENCE_MS).unref();
  }

  private finish(node: Node, msg: Message): void {
    const holder = this.holders.get(node);
    if (!holder) return;
    [holder.answers, holder.isUnpaced] = [true, false];
    holder.timer?.refresh();
    // A node may finish a copy of what it was given.
    const held = holder.messages.has(msg)
      ? msg
      : [...holder.messages.keys()].find(({ _msgid }) => _msgid === msg._msgid);
    if (!held) return;
    holder.bytes -= holder.messages.get(held) ?? 0;
    holder.messages.delete(held);
    this.listener.moved();
  }

  private giveUp(node: Node, holder: Holder): void {
    if (holder.messages.size === 0) return;
    holder.messages.clear();
    holder.bytes = 0;
    holder.isUnpaced = !holder.answers;
    if (holder.isUnpaced) this.listener.unpaced(node);
    this.listener.moved();
  }
}
