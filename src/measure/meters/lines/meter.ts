import type { StreamInfo } from '../../../block/block';
import { forEachRun, recordedPins } from '../../../signal/gpio-runs';
import { startOf, type Piece } from '../../../block/piece';
import { pinBit, type Pin } from '../../../signal/pins';
import type { Edges } from '../../cycles/crossings';
import { CycleTally, NO_CYCLE } from '../../cycles/cycle';
import { timeEdges } from '../../cycles/edge-timing';
import { explained, type Explained, type Totals } from '../../figures';

type LineFigures = Explained<'frequency' | 'duty'> &
  Record<'edges' | 'rising' | 'falling' | 'count' | 'level', number>;

/** The lines' levels where the last piece ended, so that an edge on a window's border is counted once. */
export interface LineMemory {
  lines: number;
  end: number;
}

/** Edges are timed in batches of this many, or up to twice as many for the last, which bounds the memory. */
const BATCH_EDGES = 2048;

class Line {
  readonly bit: number;
  rising = 0;
  falling = 0;
  high = 0;
  private readonly tally = new CycleTally();
  private edges: Edges = { times: [], firstRises: true };
  private batchStart = 0;

  constructor(readonly pin: Pin) {
    this.bit = pinBit(pin);
  }

  addEdge(index: number, rises: boolean): void {
    const { edges } = this;
    this[rises ? 'rising' : 'falling']++;
    if (edges.times.length === 0) edges.firstRises = rises;
    if (edges.times.push(index) < 2 * BATCH_EDGES) return;
    // Two batches share an edge, so that no pause falls between them.
    const times = edges.times.slice(BATCH_EDGES);
    edges.times.length = BATCH_EDGES + 1;
    this.endBatch(times[0], times[0]);
    this.edges = { times, firstRises: edges.firstRises };
  }

  /** The next batch begins at `next`, which is later than `end` after a gap. */
  endBatch(end: number, next: number): void {
    const { edges, batchStart } = this;
    const times = edges.times.map((time) => time - batchStart);
    const found = timeEdges({ ...edges, times }, end - batchStart, 1);
    // Quiet before the first edge and after the last is not held against regular cycles.
    const samples = times.length < 2 ? 0 : times[times.length - 1] - times[0];
    if (times.length > 0) this.tally.add(found, samples);
    this.edges = { times: [], firstRises: true };
    this.batchStart = next;
  }

  figures(sampleRate: number, samples: number, count: number, lines: number): LineFigures {
    const { rising, falling } = this;
    const cycle = rising + falling === 0 ? NO_CYCLE.steady : this.tally.result;
    const timed =
      typeof cycle === 'string'
        ? { frequency: cycle, duty: this.high / samples }
        : { frequency: sampleRate / cycle.period, duty: cycle.duty };
    return {
      edges: rising + falling,
      rising,
      falling,
      count,
      ...explained(timed),
      level: lines & this.bit ? 1 : 0,
    };
  }
}

/** What is measured within one window of GPIO blocks. */
export class GpioMeter {
  private readonly lines: Line[];
  private samples = 0;
  private end = 0;

  constructor(
    private readonly stream: StreamInfo,
    private readonly last: LineMemory,
  ) {
    this.lines = recordedPins(stream).map((pin) => new Line(pin));
  }

  add(piece: Piece): void {
    const { block, from, to } = piece;
    const { last, lines } = this;
    const { firstSample, initial } = block.stream;
    if (startOf(piece) !== this.end) for (const line of lines) line.endBatch(this.end, startOf(piece));
    if (from === 0 && initial !== undefined) Object.assign(last, { lines: initial, end: firstSample });
    forEachRun(block, from, to, (levels, start, end) => {
      const changed = firstSample + start === last.end ? levels ^ last.lines : 0;
      for (const line of lines) {
        if (levels & line.bit) line.high += end - start;
        if (changed & line.bit) line.addEdge(firstSample + start, (levels & line.bit) !== 0);
      }
      last.lines = levels;
      last.end = firstSample + end;
    });
    this.samples += to - from;
    this.end = firstSample + to;
  }

  /** Ends the window, and adds to `counts`. */
  finish({ counts }: Totals): Record<string, LineFigures> {
    return Object.fromEntries(
      this.lines.map((line) => {
        line.endBatch(this.end, this.end);
        counts[line.pin] = (counts[line.pin] ?? 0) + line.rising;
        return [
          line.pin,
          line.figures(this.stream.sampleRate, this.samples, counts[line.pin], this.last.lines),
        ];
      }),
    );
  }
}
