import type { Node } from 'node-red';
import type { AdcStream, Block } from '../../src';
import { Acknowledgements } from './acknowledgements';
import { eventMessage } from './events';
import type { Redeploy } from '../host/handover/deploy-handover';
import { offerHold } from '../host/holds';
import { Outbox, type AnyEvent, type Parts } from './outbox';
import type { Message } from './register';
import { withBlocksLost } from './unsent-blocks';

/** A stream or a player. */
interface Paced extends Pick<AdcStream, 'acknowledge' | 'setPaused' | 'simulated' | 'windowFull'> {
  readonly settings: { ackWindow: number };
}

/** How long a full window may go unacknowledged before the stream says so, and before it stops waiting for a channel. */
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
      send: (msg) => node.send(msg),
      sendEvent: (event) => this.sendEvent(event),
      backlog: (waiting) => {
        stream.setPaused(waiting);
        this.watch();
      },
    });
    offerHold(node, () => this.outbox.hold());
  }

  block(block: Block, parts: Parts): void {
    if (parts.count > 0) this.outbox.addBlock(block, parts, this.stream.settings.ackWindow);
    else this.stream.acknowledge(block.stream);
  }

  event(event: AnyEvent): void {
    if (event.event === 'stop') this.stopWatching();
    this.outbox.addEvent(event);
  }

  /** Whether the end of a run has yet to be sent. */
  get isEnding(): boolean {
    return this.outbox.isEnding;
  }

  /** Gives up the blocks of runs that have ended, if the flow would take long over them. */
  hurry(): void {
    const warn = ({ lost, captures }: { lost: number; captures: number }): void =>
      this.node.warn(
        `${captures > 0 ? `${captures} captures` : `${lost} samples`} were lost at the stream's end, ` +
          'because the nodes after this one are too slow for it',
      );
    this.outbox.hurry((queue) => withBlocksLost(queue, warn));
  }

  /** Runs `work` once what waits has reached the next nodes. Later work takes its place. */
  afterDelivery(work: () => void): void {
    this.outbox.whenEmpty(() => setImmediate(work));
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

  private sendEvent(event: AnyEvent): void {
    this.node.send([null, eventMessage({ ...event, simulated: this.stream.simulated })]);
  }

  /** Past the queue, which may be what is stuck. */
  private tell(event: 'warning' | 'recovered', code: string, message: string): void {
    this.sendEvent({ event, code, message });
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
      setTimeout(() => this.unpaceSilentChannels(), PATIENCE_MS.silentChannel).unref(),
    ];
  }

  private stall(): void {
    const { channels } = this.acknowledgements;
    this.stalled = channels.length > 0 ? `no ack from ${named(channels)}` : 'no ack';
    const advice = 'Send each message back with msg.action set to ack, failed ones too';
    this.tell('warning', 'stalled', `The stream has stalled: ${this.stalled}. ${advice}`);
  }

  private unpaceSilentChannels(): void {
    const channels = this.acknowledgements.unpaceSilentChannels();
    if (channels.length === 0) return;
    const message = `No ack has ever come from ${named(channels)}, which is not paced until one does`;
    this.node.warn(message);
    this.tell('warning', 'unpaced', message);
    this.moveOn();
  }
}
