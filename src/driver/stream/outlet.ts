import type { Edge } from '../../signal/block';
import type { BlockNotice, Description, Gap, Placement, Post, StreamNotice } from '../protocol';

/** What may be on its way to a busy main thread. Beyond it, data waits in the ring. */
const CREDIT = { messages: 256, bytes: 8 * 2 ** 20 };
/** A stop may deliver the rest of the ring at once, but overlapping captures or tiny blocks could be far more. */
const DRAIN_CREDIT = { messages: 4096, bytes: 56 * 2 ** 20 };
/** About what one edge takes on the heap, once it is a message. */
const EDGE_BYTES = 256;

/** One stream's way to the main thread. */
export class Outlet {
  private messages = 0;
  private bytes = 0;
  private limit = CREDIT;
  private described?: Description;

  constructor(
    private readonly id: number,
    private readonly post: Post,
    private readonly ackWindow: number,
  ) {}

  get hasCredit(): boolean {
    if (this.ackWindow > 0) return this.messages < this.ackWindow;
    return this.messages < this.limit.messages && this.bytes < this.limit.bytes;
  }

  credit(messages: number, bytes: number): void {
    this.messages -= messages;
    this.bytes -= bytes;
  }

  /** A paced consumer has asked not to be sent more than it acknowledges, so its window stays. */
  raiseLimit(): void {
    this.limit = DRAIN_CREDIT;
  }

  sendBlock(payload: ArrayBuffer | Edge[], placement: Placement, description: Description, gap?: Gap): void {
    const cost = Array.isArray(payload) ? EDGE_BYTES * payload.length : payload.byteLength;
    const notice: BlockNotice = { type: 'block', payload, placement, cost };
    if (description !== this.described) notice.description = this.described = description;
    if (gap) notice.gap = gap;
    this.bytes += cost;
    this.send(notice, Array.isArray(payload) ? [] : [payload]);
  }

  send(notice: StreamNotice, transfer?: ArrayBuffer[]): void {
    this.messages++;
    this.post({ about: 'stream', id: this.id, notice }, transfer);
  }
}
