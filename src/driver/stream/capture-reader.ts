import type { TriggerMark } from '../../block/block';
import type { Gap } from '../protocol';
import type { Outlet } from './outlet';
import { Reader } from './reader';
import { addGaps, NO_GAP } from './slot-log';
import type { Draft, Drafter, Source } from './source';

/** The samples around one trigger. */
export interface Capture {
  first: number;
  end: number;
  trigger: TriggerMark;
  deadTime: number;
}

const MAX_WAITING = 65536;

/** Copies out the windows that the session's trigger finds. */
export class CaptureReader extends Reader {
  private waiting: Capture[] = [];
  private open?: { draft: Draft; capture: Capture; cursor: number };
  private missed?: { gap: Gap; captures: number };

  /** `ratio` is the source's samples for each of the captures'. */
  constructor(
    source: Source,
    drafter: Drafter,
    outlet: Outlet,
    private readonly ratio: number,
  ) {
    super(source, drafter, outlet);
  }

  /** Whether the ring holds anything that this reader still needs. */
  get needsRing(): boolean {
    return this.open !== undefined || this.waiting.length > 0;
  }

  get starved(): boolean {
    return !this.outlet.hasCredit && this.waiting.length > 0;
  }

  /** A capture may reach back to any sample that the ring holds. */
  get neededFrom(): number {
    return this.origin;
  }

  offer(capture: Capture): void {
    if (capture.first < this.origin) return;
    if (this.waiting.length < MAX_WAITING) this.waiting.push(capture);
    else this.miss(NO_GAP, 1);
  }

  miss(gap: Gap, captures: number): void {
    const earlier = this.missed ?? { gap: NO_GAP, captures: 0 };
    this.missed = { gap: addGaps(earlier.gap, gap), captures: earlier.captures + captures };
  }

  step(): boolean {
    if (this.open) return this.copy(this.open);
    if (!this.outlet.hasCredit) return false;
    this.dropOverwritten();
    if (this.reportMissed()) return true;
    const capture = this.waiting.shift();
    if (!capture) return false;
    this.open = {
      draft: this.drafter(capture.first, capture.end - capture.first),
      capture,
      cursor: capture.first,
    };
    return this.copy(this.open);
  }

  end(): void {
    const unsent = this.waiting.length + (this.open ? 1 : 0);
    if (unsent > 0) this.miss(NO_GAP, unsent);
    this.reportMissed();
    this.outlet.send({ type: 'ended', produced: Math.floor(this.produced / this.ratio), unsent: NO_GAP });
  }

  private dropOverwritten(): void {
    const { oldest } = this.source.log;
    const intact = this.waiting.findIndex(({ first }) => first >= oldest);
    const dropped = this.waiting.splice(0, intact < 0 ? this.waiting.length : intact).length;
    if (dropped > 0) this.miss(NO_GAP, dropped);
  }

  private reportMissed(): boolean {
    if (!this.missed) return false;
    this.outlet.send({ type: 'missed', ...this.missed });
    this.missed = undefined;
    return true;
  }

  private copy(open: NonNullable<CaptureReader['open']>): true {
    const { draft, capture } = open;
    const slot = this.source.log.from(open.cursor);
    if (!slot || slot.first > open.cursor) {
      this.open = undefined;
      this.miss(NO_GAP, 1);
      return true;
    }
    open.cursor = draft.append(slot, open.cursor, Math.min(slot.end, capture.end));
    if (open.cursor === capture.end) {
      this.open = undefined;
      const { first, end, trigger, deadTime } = capture;
      this.send(draft, Object.assign(this.place(first, end), { trigger, deadTime }));
    }
    return true;
  }
}
