import type { Block } from '../../src';
import type { Acknowledgements, Share, Ticket } from './acknowledgements';
import type { Message, Send } from './register';

/** The messages that a block becomes. They are made one at a time, since a list of edges may be long. */
export interface Parts {
  count: number;
  at(index: number): Share & { msg: Message };
}

interface QueuedBlock {
  parts: Parts;
  next: number;
  ticket: Ticket;
  ackWindow: number;
}

interface QueuedEvent {
  event: Message;
  endsRun: boolean;
}

interface Listener {
  send: Send;
  /** While messages wait here, the stream should send no more. */
  backlog(waiting: boolean): void;
}

/** Node-RED keeps about a kilobyte for each message and wire, until the next turn of the event loop. */
const MESSAGES_PER_TURN = 512;

/** Sends a stream's blocks and events in order, no faster than the flow takes them. */
export class Outbox {
  private readonly queue: (QueuedBlock | QueuedEvent)[] = [];
  private readonly onEmpty: (() => void)[] = [];
  private sentThisTurn = 0;
  private endingRuns = 0;
  /** Whether an edge waits for a place in the acknowledgement window. */
  heldBack = false;

  constructor(
    private readonly acknowledgements: Acknowledgements,
    private readonly listener: Listener,
  ) {}

  addBlock({ stream: { run, firstSample } }: Block, parts: Parts, ackWindow: number): void {
    this.queue.push({ parts, next: 0, ticket: { run, firstSample, open: parts.count }, ackWindow });
    this.pump();
  }

  addEvent(event: Message, endsRun: boolean): void {
    this.queue.push({ event, endsRun });
    if (endsRun) this.endingRuns++;
    this.pump();
  }

  /** Resolves when all that is queued up to the last end of a run has been sent. */
  async flushed(): Promise<void> {
    if (this.endingRuns > 0) await new Promise<void>((resolve) => this.onEmpty.push(resolve));
  }

  pump(): void {
    const { queue } = this;
    this.heldBack = false;
    while (queue.length > 0 && this.sentThisTurn < MESSAGES_PER_TURN && !this.heldBack) {
      const [head] = queue;
      if ('event' in head) this.sendEvent(head);
      else this.sendPart(head);
    }
    // An acknowledgement window bounds the queue by itself.
    this.listener.backlog(queue.length > 0 && !this.heldBack);
    if (this.endingRuns === 0) for (const resolve of this.onEmpty.splice(0)) resolve();
  }

  private sendEvent({ event, endsRun }: QueuedEvent): void {
    this.queue.shift();
    if (endsRun) {
      this.endingRuns--;
      this.acknowledgements.writeOff();
    }
    this.send([null, event]);
  }

  private sendPart(block: QueuedBlock): void {
    const { msg, ...share } = block.parts.at(block.next);
    // What is left of a run that has ended is counted as delivered, so it no longer waits for its turn.
    const paced = block.ackWindow > 0 && this.endingRuns === 0;
    this.heldBack = paced && share.edge !== undefined && this.acknowledgements.count >= block.ackWindow;
    if (this.heldBack) return;
    if (++block.next === block.parts.count) this.queue.shift();
    if (paced) this.acknowledgements.expect(block.ticket, share, msg.topic);
    // One send each: Node-RED would clone all but the first message of a list.
    this.send(msg);
  }

  private send(messages: Parameters<Send>[0]): void {
    const isFirst = this.sentThisTurn++ === 0;
    this.listener.send(messages);
    if (!isFirst) return;
    setImmediate(() => {
      this.sentThisTurn = 0;
      this.pump();
    });
  }
}
