import { SlotLog, type Slot } from '../../stream/slot-log';

const PAGE = 4096;

/** Filtered samples, in pages that are the slots of its log. */
export class VoltsRing {
  readonly log = new SlotLog();
  private readonly lanes: Float32Array[];
  private readonly pages: number;
  private sequence = -1;
  /** What the newest page still takes. */
  private room = 0;

  constructor(laneCount: number, samples: number) {
    this.pages = Math.ceil(samples / PAGE) + 2;
    this.lanes = Array.from({ length: laneCount }, () => new Float32Array(this.pages * PAGE));
  }

  /** One run for each lane, all of one length. */
  append(runs: Float32Array[]): void {
    const { log } = this;
    // A page holds consecutive samples only.
    if (log.head !== log.next) this.room = 0;
    for (let from = 0; from < runs[0].length;) {
      if (this.room === 0) {
        log.release(++this.sequence - this.pages);
        log.append(this.sequence, (this.sequence % this.pages) * PAGE, 0);
        this.room = PAGE;
      }
      const count = Math.min(this.room, runs[0].length - from);
      const at = ((this.sequence % this.pages) + 1) * PAGE - this.room;
      runs.forEach((run, lane) => this.lanes[lane].set(run.subarray(from, from + count), at));
      log.extend(count);
      this.room -= count;
      from += count;
    }
  }

  view(lane: number, { offset, first }: Slot, from: number, to: number): Float32Array {
    return this.lanes[lane].subarray(offset + from - first, offset + to - first);
  }
}
