import type { Node } from 'node-red';
import type { AdcStream, Block } from '../../src';
import type { PlayerEvent } from '../../src/play/player';
import type { FaultEvent, StreamEvent } from '../../src/session/ownership/events';
import { Acknowledgements } from './acknowledgements';
import { eventMessage } from './events';
import type { Redeploy } from '../host/handover/handover';
import { Outbox, type Parts } from './outbox';
import type { Message } from './register';

/** A stream or a player. */
interface Paced extends Pick<AdcStream, 'acknowledge' | 'setPaused' | 'simulated' | 'windowFull'> {
  readonly settings: { ackWindow: number };
}

type AnyEvent = StreamEvent | FaultEvent | PlayerEvent;

/** How long a full window may go unacknowledged before the stream says so, and before it excuses a channel. */
const PATIENCE_MS = { stalled: 3000, silentChannel: 10_000 };

const named = (channels: number[]): string => channels.map((channel) => `ch${channel}`).join(', ');

/** A stream node's two outputs, and the pacing of the first. */
export class StreamOutput {
  /** While the stream waits in vain for an acknowledgement: what for. */
  stalled?: string;
  private readonly acknowledgements: Acknowledgements;
  private readonly outbox: Outbox;
  private timers: NodeJS.Timeout[] = [];

  constructor(
    private readonly node: Node,
    private readonly stream: Paced,
    private readonly onChange: () => void,
  ) {
    this.acknowledgements = new Acknowledgements(
      (block) => stream.acknowledge(block),
      () => this.moveOn(),
    );
    this.outbox = new Outbox(this.acknowledgements, {
      send: (messages) => node.send(messages),
      backlog: (waiting) => {
        stream.setPaused(waiting);
        this.watch();
      },
    });
  }

  block(block: Block, parts: Parts): void {
    if (parts.count > 0) this.outbox.addBlock(block, parts, this.stream.settings.ackWindow);
    else this.stream.acknowledge(block.stream);
  }

  event(event: AnyEvent): void {
    if (event.event === 'stop') this.stopWatching();
    this.outbox.addEvent(this.messageFor(event), event.event === 'stop');
  }

  flushed(): Promise<void> {
    return this.outbox.flushed();
  }

  acknowledge(msg: Message): void {
    if (this.acknowledgements.receive(msg)) this.moveOn();
  }

  /** A node that was replaced will never acknowledge what it held. */
  redeployed({ downstreamChanged, kept }: Redeploy): void {
    const messages = downstreamChanged || this.stalled ? this.acknowledgements.writeOff(kept) : 0;
    if (messages === 0) return;
    this.tell('warning', 'unacknowledged', `A deploy released ${messages} unacknowledged message(s)`);
    this.moveOn();
  }

  private messageFor(event: AnyEvent): Message {
    return eventMessage({ ...event, simulated: this.stream.simulated });
  }

  /** Past the queue, which may be what is stuck. */
  private tell(event: 'warning' | 'recovered', code: string, message: string): void {
    this.node.send([null, this.messageFor({ event, code, message })]);
    this.onChange();
  }

  private moveOn(): void {
    const { stalled } = this;
    this.stopWatching();
    if (stalled) this.tell('recovered', 'stalled', 'The stream moves again');
    this.outbox.pump();
  }

  private stopWatching(): void {
    for (const timer of this.timers.splice(0)) clearTimeout(timer);
    this.stalled = undefined;
  }

  private watch(): void {
    if (this.timers.length > 0 || !(this.outbox.heldBack || this.stream.windowFull)) return;
    this.timers = [
      setTimeout(() => this.stall(), PATIENCE_MS.stalled).unref(),
      setTimeout(() => this.excuseSilentChannels(), PATIENCE_MS.silentChannel).unref(),
    ];
  }

  private stall(): void {
    const { channels } = this.acknowledgements;
    this.stalled = channels.length > 0 ? `no ack from ${named(channels)}` : 'no ack';
    const advice = 'Send each message back with msg.action set to ack, failed ones too';
    this.tell('warning', 'stalled', `The stream has stalled: ${this.stalled}. ${advice}`);
  }

  private excuseSilentChannels(): void {
    const channels = this.acknowledgements.excuseSilentChannels();
    if (channels.length === 0) return;
    const message = `No ack has ever come from ${named(channels)}, which is not paced until one does`;
    this.node.warn(message);
    this.tell('warning', 'unpaced', message);
    this.moveOn();
  }
}
