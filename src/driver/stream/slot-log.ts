import type { Gap } from '../protocol';

/** Running totals of the hardware's losses; two of them give the loss in between. */
export interface LossTally {
  samples: number;
  estimates: number;
  tolerance: number;
}

/** In the hardware's samples. */
export interface Loss {
  samples: number;
  inexact?: boolean;
  tolerance?: number;
}

export interface Slot {
  /** Counts the slots since the DMA was started. */
  sequence: number;
  /** Where the slot lies in each lane. */
  offset: number;
  /** The samples that it holds, as indexes since the start. */
  first: number;
  end: number;
  /** `first` in the hardware's samples, which differ when the driver decimates further. */
  rawFirst: number;
  lossBefore: LossTally;
}

/** Which samples the ring holds, and where. Readers follow it at their own pace. */
export class SlotLog {
  /** One past the newest sample. */
  head = 0;
  rawNext = 0;
  loss: LossTally = { samples: 0, estimates: 0, tolerance: 0 };
  private slots: Slot[] = [];

  constructor(readonly stride = 1) {}

  /** The index that the next slot will begin at. */
  get next(): number {
    return Math.ceil(this.rawNext / this.stride);
  }

  get oldest(): number {
    return this.slots[0]?.first ?? this.next;
  }

  append(sequence: number, offset: number, rawSamples: number): void {
    const { next: first, rawNext: rawFirst } = this;
    this.rawNext += rawSamples;
    this.head = this.next;
    this.slots.push({ sequence, offset, first, end: this.head, rawFirst, lossBefore: this.loss });
  }

  /** The newest slot has grown. */
  extend(rawSamples: number): void {
    this.rawNext += rawSamples;
    this.slots[this.slots.length - 1].end = this.head = this.next;
  }

  /** The slots up to `sequence` are about to be overwritten. */
  release(sequence: number): void {
    while (this.slots.length > 0 && this.slots[0].sequence <= sequence) this.slots.shift();
  }

  lose({ samples, inexact = false, tolerance = 0 }: Loss): void {
    if (samples === 0) return;
    const before = this.next;
    this.rawNext += samples;
    this.loss = {
      samples: this.loss.samples + this.next - before,
      estimates: this.loss.estimates + Number(inexact),
      tolerance: this.loss.tolerance + Math.ceil(tolerance / this.stride),
    };
  }

  /** The DMA starts afresh, with sample `index`. */
  restartAt(index: number): void {
    this.slots = [];
    this.head = index;
    this.rawNext = index * this.stride;
  }

  /** The slot that holds `index`, or else the first one after it. */
  from(index: number): Slot | undefined {
    let [low, high] = [0, this.slots.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.slots[middle].end > index) high = middle;
      else low = middle + 1;
    }
    return this.slots.at(low);
  }

  /** Whether every sample of [from, to) is in the ring. */
  holds(from: number, to: number): boolean {
    const [first, last] = [this.from(from), this.from(to - 1)];
    if (!first || !last || first.first > from || last.first >= to) return false;
    return first.lossBefore.samples === last.lossBefore.samples;
  }
}

const within = (tolerance: number): Pick<Gap, 'tolerance'> => (tolerance > 0 ? { tolerance } : {});

/** Splits `missing` samples: what the hardware did not lose was overwritten while the flow was busy. */
export function gapOf(missing: number, earlier: LossTally, later: LossTally): Gap {
  const hardware = Math.min(missing, later.samples - earlier.samples);
  const inexact = later.estimates > earlier.estimates;
  return { hardware, flow: missing - hardware, inexact, ...within(later.tolerance - earlier.tolerance) };
}

export const NO_GAP: Gap = { hardware: 0, flow: 0, inexact: false };

export const addGaps = (a: Gap, b: Gap): Gap => ({
  hardware: a.hardware + b.hardware,
  flow: a.flow + b.flow,
  inexact: a.inexact || b.inexact,
  ...within((a.tolerance ?? 0) + (b.tolerance ?? 0)),
});
