import { inputWord } from '../../../board/registers';
import type { Hardware } from '../hardware';
import type { Slot } from '../../stream/slot-log';

/** Returns false to stop. `start` and `end` are stream indexes. */
export type RunVisitor = (lines: number, start: number, end: number) => boolean | void;

/** Reads a slot of input words as runs of equal samples, coded or not. Keeps the last slot that it decoded. */
export class RunDecoder {
  private sequence = -1;
  private count = 0;
  private inLastBeat = 0;
  private readonly lines: Uint16Array;
  /** In the hardware's samples from the slot's beginning. */
  private readonly ends: Uint32Array;

  constructor(
    private readonly hardware: Hardware,
    private readonly slotBytes: number,
    private readonly coded: boolean,
    private readonly stride: number,
  ) {
    this.lines = new Uint16Array(slotBytes / 4);
    this.ends = new Uint32Array(slotBytes / 4);
  }

  /** `last` are those of the slot's last 64 bits. */
  rawSamplesIn(sequence: number, offset: number): { all: number; last: number } {
    if (!this.coded) return { all: this.slotBytes / 4, last: 2 };
    this.decode(sequence, offset);
    return { all: this.ends[this.count - 1], last: this.inLastBeat };
  }

  /** Visits the runs within [from, to). Returns the index that it got to. */
  forEachRun(slot: Slot, from: number, to: number, visit: RunVisitor): number {
    this.decode(slot.sequence, slot.offset);
    let start = from;
    for (let run = this.runAt(from * this.stride - slot.rawFirst); start < to; run++) {
      const end = Math.min(to, Math.ceil((slot.rawFirst + this.ends[run]) / this.stride));
      // A run that falls between two kept samples is not seen, as with the hardware's decimation.
      if (end === start) continue;
      if (visit(this.lines[run], start, end) === false) break;
      start = end;
    }
    return start;
  }

  private runAt(rawOffset: number): number {
    let [low, high] = [0, this.count - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.ends[middle] > rawOffset) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private decode(sequence: number, offset: number): void {
    if (sequence === this.sequence) return;
    const { lines, ends, coded, hardware } = this;
    const bytes = hardware.memory.stage(hardware.layout.gpioIn.offset + offset, this.slotBytes);
    const words = new Uint32Array(bytes.buffer, bytes.byteOffset, lines.length);
    let count = 0;
    let end = 0;
    let previous = -1;
    // The length of the very first coded word means nothing, so the stream begins after it.
    for (let i = coded && sequence === 0 ? 1 : 0; i < words.length; i++) {
      const value = inputWord.lines(words[i]);
      if (value !== previous) lines[count++] = previous = value;
      end += coded ? inputWord.run(words[i]) : 1;
      ends[count - 1] = end;
    }
    this.sequence = sequence;
    this.count = count;
    this.inLastBeat = inputWord.run(words[words.length - 2]) + inputWord.run(words[words.length - 1]);
  }
}
