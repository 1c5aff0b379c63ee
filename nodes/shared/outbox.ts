import type { Block, StreamInfo } from '../../src';
import { blockBytes } from '../../src/block/cost';
import type { PlayerEvent } from '../../src/play/player';
import type { FaultEvent, StreamEvent } from '../../src/session/ownership/events';
import { reclaim } from '../host/reclaim';
import type { Acknowledgements, Share, Ticket } from './acknowledgements';
import type { Message } from './message';
import { Turns } from './turns';

export type AnyEvent = StreamEvent | FaultEvent | PlayerEvent;

/** The messages that a block becomes. They are made one at a time, since a list of edges may be long. */
export interface Parts {
  count: number;
  at(index: number): Share & { msg: Message };
}

export interface QueuedBlock {
  stream: StreamInfo;
  bytes: number;
  parts: Parts;
  next: number;
  ticket: Ticket;
  ackWindow: number;
}

export type Queued = QueuedBlock | AnyEvent;

interface Listener {
  send(msg: Message): void;
  sendEvent(event: AnyEvent): void;
  /** While messages wait here, the stream should send no more. */
  backlog(waiting: boolean): void;
}

/** In a hurry: the time that a flow always gets, the most that it may then still need, and the most in all. */
const HURRY_MS = { grace: 1000, needed: 4000, limit: 8000 };

const MAX_SPENT_BYTES = 16 * 2 ** 20;

export const isStop = (item: Queued): item is Extract<AnyEvent, { event: 'stop' }> =>
  'event' in item && item.event === 'stop';

/** Sends a stream's blocks and events in order, no faster than the flow takes them. */
export class Outbox {
  private queue: Queued[] = [];
  private readonly turns = new Turns(this);
  private readonly onEmpty: (() => void)[] = [];
  private endingRuns = 0;
  private holds = 0;
  private afterQueue?: () => void;
  private spentBytes = 0;
  private hurried?: { since: number; costBefore: number; sent: number; shorten(queue: Queued[]): Queued[] };

  constructor(
    private readonly acknowledgements: Acknowledgements,
    private readonly listener: Listener,
  ) {}

  /** Whether an edge waits for a place in the acknowledgement window. */
  get heldBack(): boolean {
    const [head] = this.queue;
    if (!head || 'event' in head || !this.isPaced(head)) return false;
    return this.acknowledgements.count >= head.ackWindow && head.parts.at(head.next).edge !== undefined;
  }

  get isReady(): boolean {
    return this.queue.length > 0 && !this.heldBack && (this.holds === 0 || this.isEnding);
  }

  /** An acknowledgement window bounds the queue by itself. */
  private get mustPause(): boolean {
    return this.isReady || this.holds > 0;
  }

  /** Sends nothing of a run that goes on, until the returned function is called. */
  hold(): () => void {
    this.holds++;
    this.listener.backlog(true);
    return () => {
      this.holds--;
      this.pump();
    };
  }

  /** Whether the end of a run has yet to be sent. */
  get isEnding(): boolean {
    return this.endingRuns > 0;
  }

  addBlock(block: Block, parts: Parts, ackWindow: number): void {
    const { stream } = block;
    const ticket = { run: stream.run, firstSample: stream.firstSample, open: parts.count };
    this.queue.push({ stream, bytes: blockBytes(block), parts, next: 0, ticket, ackWindow });
    this.pump();
  }

  addEvent(event: AnyEvent): void {
    this.queue.push(event);
    if (isStop(event)) this.endingRuns++;
    this.pump();
  }

  /** If the flow would take long over the runs that have ended, their queue is replaced by `shorten`'s. */
  hurry(shorten: (queue: Queued[]) => Queued[]): void {
    if (this.isEnding)
      this.hurried ??= { since: performance.now(), costBefore: this.turns.totalMs, sent: 0, shorten };
  }

  /** Resolves when all that is queued up to the last end of a run has been sent. */
  async flushed(): Promise<void> {
    if (this.isEnding) await new Promise<void>((resolve) => this.onEmpty.push(resolve));
  }

  /** Runs `work` once all that waits has been sent. Later work takes its place. */
  whenEmpty(work: () => void): void {
    this.afterQueue = this.queue.length > 0 ? work : undefined;
    if (!this.afterQueue) work();
  }

  pump(): void {
    this.turns.request();
    this.listener.backlog(this.mustPause);
  }

  sendUpTo(count: number): number {
    this.shortenIfLate();
    let sent = 0;
    for (; sent < count && this.isReady; sent++) {
      const [head] = this.queue;
      if ('event' in head) this.sendEvent(head);
      else this.sendPart(head);
    }
    if (this.hurried) this.hurried.sent += sent;
    if (this.afterQueue) this.whenEmpty(this.afterQueue);
    if (sent > 0) this.listener.backlog(this.mustPause);
    return sent;
  }

  private shortenIfLate(): void {
    const { hurried, queue } = this;
    const waitedMs = hurried ? performance.now() - hurried.since : 0;
    if (!hurried || waitedMs < HURRY_MS.grace) return;
    const ended = queue.slice(0, queue.findLastIndex(isStop) + 1);
    const left = ended.reduce((sum, item) => sum + ('event' in item ? 0 : item.parts.count - item.next), 0);
    const neededMs = (left * (this.turns.totalMs - hurried.costBefore)) / Math.max(1, hurried.sent);
    if (neededMs > HURRY_MS.needed || waitedMs > HURRY_MS.limit)
      this.queue = [...hurried.shorten(ended), ...queue.slice(ended.length)];
  }

  /** What is left of a run that has ended counts as delivered, so it no longer waits for acknowledgements. */
  private isPaced({ ackWindow }: QueuedBlock): boolean {
    return ackWindow > 0 && !this.isEnding;
  }

  private sendEvent(event: AnyEvent): void {
    this.queue.shift();
    if (isStop(event)) {
      this.endingRuns--;
      this.acknowledgements.writeOff();
    }
    this.listener.sendEvent(event);
    if (this.isEnding) return;
    this.hurried = undefined;
    for (const resolve of this.onEmpty.splice(0)) resolve();
  }

  private sendPart(block: QueuedBlock): void {
    const { msg, ...share } = block.parts.at(block.next);
    if (this.isPaced(block)) this.acknowledgements.expect(block.ticket, share, msg.topic);
    const isLast = ++block.next === block.parts.count;
    if (isLast) this.queue.shift();
    // One send each: Node-RED would clone all but the first message of a list.
    this.listener.send(msg);
    if (isLast) this.spentBytes += block.bytes;
    // A collection is best made just after credit has gone back, which it does once nothing waits.
    if (this.queue.length === 0 || this.spentBytes > MAX_SPENT_BYTES) {
      reclaim(this.spentBytes);
      this.spentBytes = 0;
    }
  }
}
