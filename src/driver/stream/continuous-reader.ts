import type { Gap, Placement } from '../protocol';
import type { Outlet } from './outlet';
import { Reader } from './reader';
import { gapOf, type LossTally, type Slot } from './slot-log';
import type { Draft, Drafter, Source } from './source';

interface OpenBlock {
  draft: Draft;
  first: number;
  gap?: Gap;
}

/** How often, in the stream's own time, it tells of quiet lines or of a ring that is overflowing. */
const REPORT_SECONDS = 0.05;

/** Delivers every sample that it can, and counts the rest. */
export class ContinuousReader extends Reader {
  private cursor = this.origin;
  private lossSeen: LossTally;
  private open?: OpenBlock;
  private reportedAt = this.origin;

  constructor(
    source: Source,
    drafter: Drafter,
    outlet: Outlet,
    private readonly blockSamples: number,
  ) {
    super(source, drafter, outlet);
    this.lossSeen = source.log.loss;
  }

  get starved(): boolean {
    return !this.outlet.hasCredit && this.cursor < this.source.log.head;
  }

  get neededFrom(): number {
    return this.cursor;
  }

  step(): boolean {
    const slot = this.source.log.from(this.cursor);
    if (!slot) return false;
    if (this.open && slot.first > this.cursor) this.flush();
    if (!this.open && !this.outlet.hasCredit) {
      if (slot.first > this.cursor && this.isTimeToReport(slot.first))
        this.outlet.reportOverrun(gapOf(slot.first - this.cursor, this.lossSeen, slot.lossBefore));
      return false;
    }
    const { draft, first } = (this.open ??= this.begin(slot));
    const end = Math.min(first + this.blockSamples, this.source.boundaryAfter(first));
    this.cursor = draft.append(slot, this.cursor, Math.min(slot.end, end));
    if (this.cursor === end || draft.due) this.flush();
    else if (draft.description.format === 'edges' && this.isTimeToReport(this.cursor))
      this.reportQuiet(this.open);
    return true;
  }

  end(): void {
    this.flush();
    const { log } = this.source;
    const unsent = gapOf(Math.max(0, log.next - this.cursor), this.lossSeen, log.loss);
    this.outlet.send({ type: 'ended', produced: this.produced, unsent });
  }

  private isTimeToReport(index: number): boolean {
    if (index - this.reportedAt < REPORT_SECONDS * this.source.sampleRate) return false;
    this.reportedAt = index;
    return true;
  }

  /** A list that is not due is empty, so finishing it changes nothing. */
  private reportQuiet({ draft, first }: OpenBlock): void {
    const placement = this.placeOpen(draft, first);
    draft.finish(placement, this.origin);
    this.outlet.reportQuiet(placement, draft.description);
  }

  /** A list may span hours of drift between the clocks, and its edges lie at its end. */
  private placeOpen(draft: Draft, first: number): Placement {
    const placement = this.place(first, this.cursor);
    if (draft.description.format === 'edges')
      placement.timestamp =
        this.source.timeOf(this.cursor) - (1000 * placement.samples) / this.source.sampleRate;
    return placement;
  }

  private begin(slot: Slot): OpenBlock {
    const gap =
      slot.first > this.cursor ? gapOf(slot.first - this.cursor, this.lossSeen, slot.lossBefore) : undefined;
    // Indexes within a run are exact, so an estimated gap begins a new one.
    if (gap?.inexact) this.origin = this.cursor;
    this.lossSeen = slot.lossBefore;
    this.cursor = Math.max(this.cursor, slot.first);
    return { draft: this.drafter(this.cursor, this.blockSamples), first: this.cursor, gap };
  }

  private flush(): void {
    if (!this.open) return;
    const { draft, first, gap } = this.open;
    this.open = undefined;
    const placement = this.placeOpen(draft, first);
    if (gap) placement.lostBefore = gap.hardware + gap.flow;
    if (gap?.inexact) placement.lostInexact = true;
    this.send(draft, placement, gap);
  }
}
