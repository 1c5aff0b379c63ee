import type { Edge } from '../../block/block';
import {
  QUIET_REPORT_COST,
  type BlockNotice,
  type Description,
  type Gap,
  type Placement,
  type Post,
  type StreamNotice,
} from '../protocol';

/** What may be on its way to a busy main thread. Beyond it, data waits in the ring. */
const CREDIT = { messages: 256, bytes: 8 * 2 ** 20 };
/** What a stop may deliver at once, and what may await acknowledgement. */
export const MAX_BYTES_IN_FLOW = 56 * 2 ** 20;
/** That is the rest of the ring, but overlapping captures or tiny blocks could be far more. */
const DRAIN_CREDIT = { messages: 4096, bytes: MAX_BYTES_IN_FLOW };
/** About what one edge takes on the heap, once it is a message. */
export const EDGE_BYTES = 256;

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
    private readonly flight: { readonly maxBytes: number },
  ) {}

  get hasCredit(): boolean {
    if (this.bytes >= this.flight.maxBytes) return false;
    if (this.ackWindow > 0) return this.messages < this.ackWindow && this.bytes < MAX_BYTES_IN_FLOW;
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
    const cost = Array.isArray(payload) ? EDGE_BYTES * Math.max(1, payload.length) : payload.byteLength;
    const notice = this.describing({ type: 'block', payload, placement, cost }, description);
    if (gap) notice.gap = gap;
    this.bytes += cost;
    this.send(notice, Array.isArray(payload) ? [] : [payload]);
  }

  /** Tells how far the next list of edges has got without one. */
  reportQuiet(placement: Placement, description: Description): void {
    this.tell(
      this.describing({ type: 'block', payload: [], placement, cost: QUIET_REPORT_COST }, description),
    );
  }

  /** Tells a paced stream what it has lost so far while it waits. Its next block brings the whole gap. */
  reportOverrun(gap: Gap): void {
    if (this.ackWindow > 0) this.tell({ type: 'missed', gap, captures: 0 });
  }

  send(notice: StreamNotice, transfer?: ArrayBuffer[]): void {
    this.messages++;
    this.tell(notice, transfer);
  }

  private describing(notice: BlockNotice, description: Description): BlockNotice {
    if (description !== this.described) notice.description = this.described = description;
    return notice;
  }

  private tell(notice: StreamNotice, transfer?: ArrayBuffer[]): void {
    this.post({ about: 'stream', id: this.id, notice }, transfer);
  }
}
