import type { Gap, Placement } from '../protocol';
import type { Outlet } from './outlet';
import type { Draft, Drafter, Source } from './source';

/** Turns part of a source's ring into one stream node's messages. */
export abstract class Reader {
  /** The source's index that this stream counts from. */
  protected origin: number;

  constructor(
    protected readonly source: Source,
    protected readonly drafter: Drafter,
    readonly outlet: Outlet,
  ) {
    this.origin = source.joinAt();
  }

  /** Whether there is something to send that only the lack of credit holds back. */
  abstract get starved(): boolean;

  /** The first of the source's samples that it may still read. */
  abstract get neededFrom(): number;

  /** Does a bounded piece of work. False if there was none to do. */
  abstract step(): boolean;

  /** Sends what is half done, and the totals. */
  abstract end(): void;

  /** Delivers what the ring holds now. `attend` answers the hardware meanwhile. */
  drain(attend: () => void): void {
    this.outlet.raiseLimit();
    while (this.step()) attend();
  }

  protected get produced(): number {
    return Math.max(0, this.source.log.next - this.origin);
  }

  protected place(first: number, end: number): Placement {
    return {
      samples: end - first,
      firstSample: first - this.origin,
      lostBefore: 0,
      timestamp: this.source.timeOf(first),
    };
  }

  protected send(draft: Draft, placement: Placement, gap?: Gap): void {
    this.outlet.sendBlock(draft.finish(placement, this.origin), placement, draft.description, gap);
  }
}
