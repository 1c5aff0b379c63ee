// Reduces a stretch of blocks to a few hundred points.
import type { Block } from '../block/block';
import { forEachRun, recordedPins } from '../signal/gpio-runs';
import { conversionOf, hasClipped } from '../block/inputs';
import { addSummary, emptySummary, kernels, type Summary } from '../signal/kernels';
import { startOf, valuesOf } from '../block/piece';
import { pinBit } from '../signal/pins';
import type { FrameRequest, Range, Readings, Trace } from './frame';
import { inUnit, piecesOf, tracksOf, type Track } from './track';

export const USUAL_POINTS = 500;
/** A frequency is read from this many cycles at most, each within `tolerance` of their mean. */
const CYCLES = { most: 64, tolerance: 0.05, fewestSamples: 4, sweepsBack: 8, maxSamplesBack: 2 ** 18 };

export const significant = (value: number, digits = 7): number => Number(value.toPrecision(digits));

/** Rounds to a few thousandths of the trace's height, however large its offset is. */
function rounding([min, max]: Range): (value: number) => number {
  if (!(max > min && max - min < Infinity)) return significant;
  const decimals = Math.min(20, Math.max(0, Math.ceil(-Math.log10((max - min) / 2000))));
  const factor = 10 ** decimals;
  // Adding 0 turns -0 into 0.
  return (value) => Math.round(value * factor) / factor + 0;
}

/** Each bucket's lowest and highest value, so that a spike of one sample stays visible. */
class Envelope {
  private readonly width: number;
  private readonly lows: number[];
  private readonly highs: number[];

  constructor(
    readonly from: number,
    readonly to: number,
    points: number,
  ) {
    this.width = to - from <= points ? 1 : Math.ceil((to - from) / Math.floor(points / 2));
    const buckets = Math.ceil((to - from) / this.width);
    this.lows = Array<number>(buckets).fill(Infinity);
    this.highs = Array<number>(buckets).fill(-Infinity);
  }

  /** Splits [start, end) at the buckets' borders, and asks for the range of each part. */
  include(start: number, end: number, range: (from: number, to: number) => Range): void {
    while (start < end) {
      const bucket = Math.floor((start - this.from) / this.width);
      const stop = Math.min(end, this.from + (bucket + 1) * this.width);
      const [min, max] = range(start, stop);
      this.lows[bucket] = Math.min(this.lows[bucket], min);
      this.highs[bucket] = Math.max(this.highs[bucket], max);
      start = stop;
    }
  }

  get indexes(): number[] {
    const starts = this.lows.map((_, bucket) => this.from + bucket * this.width);
    return this.width === 1
      ? starts
      : starts.flatMap((start) => [start, (start + Math.min(this.to, start + this.width)) / 2]);
  }

  /** Two points a bucket, in the order that continues the line best. */
  points(round: (value: number) => number): Trace['y'] {
    const points: Trace['y'] = [];
    const add = (value: number): unknown => points.push(Number.isFinite(value) ? round(value) : null);
    let last = this.lows[0];
    this.lows.forEach((low, bucket) => {
      const high = this.highs[bucket];
      const falls = Math.abs(high - last) < Math.abs(low - last);
      add(falls ? high : low);
      last = falls ? low : high;
      if (this.width > 1) add(last);
    });
    return points;
  }
}

/** In samples. Only a trace that crosses its middle at even intervals, from end to end, has a period. */
function periodOf(track: Track, { from, to }: Envelope, [min, max]: Range): number | null {
  if (!(max - min > 3 * track.step)) return null;
  const back = Math.min(CYCLES.sweepsBack * (to - from), CYCLES.maxSamplesBack);
  const start = Math.max(track.blocks[0].stream.firstSample, from - back);
  const threshold = { level: min + 0.6 * (max - min), hysteresis: 0.3 * (max - min), falling: false };
  const places = track.lastCrossings(start, to, threshold, CYCLES.most + 1);
  if (places.length < 3) return null;
  const [first, last] = [places[0], places[places.length - 1]];
  const period = (last - first) / (places.length - 1);
  const isEven = places.every(
    (at, i) => i === 0 || Math.abs(at - places[i - 1] - period) <= CYCLES.tolerance * period,
  );
  const fills = to - last < 2 * period && (places.length > CYCLES.most || first - start < 2 * period);
  return isEven && fills && period >= CYCLES.fewestSamples ? period : null;
}

/** Samples [from, to) in the input's unit. They also go into `envelope`, in the same pass. */
function summaryOf(
  track: Track,
  from: number,
  to: number,
  envelope: Envelope,
): Summary & { count: number; clipped: boolean } {
  const total = { ...emptySummary(), count: 0, clipped: false };
  for (const piece of track.pieces(from, to)) {
    const { stream } = piece.block;
    const conversion = conversionOf(stream, track.position);
    const stored = emptySummary();
    kernels.scan(valuesOf(piece, track.position), (scanner, offset) => {
      const first = startOf(piece) + offset;
      envelope.include(first, first + scanner.length, (start, end) => {
        const part = scanner.summarize(start - first, end - first);
        addSummary(stored, part);
        return inUnit(part.min, part.max, conversion);
      });
    });
    const { factor, offset } = conversion;
    const count = piece.to - piece.from;
    const [min, max] = inUnit(stored.min, stored.max, conversion);
    const sum = factor * stored.sum + offset * count;
    const sumOfSquares =
      factor ** 2 * stored.sumOfSquares + 2 * factor * offset * stored.sum + offset ** 2 * count;
    addSummary(total, { min, max, sum, sumOfSquares });
    total.count += count;
    total.clipped ||= hasClipped(stream, track.position, stored.min, stored.max);
  }
  return total;
}

/** Where whole cycles are in view, the mean and RMS leave out the broken one. */
function readingsOf(track: Track, envelope: Envelope, total: ReturnType<typeof summaryOf>): Readings {
  const { from, to } = envelope;
  const period = periodOf(track, envelope, [total.min, total.max]);
  const hasCycles = period !== null && period <= to - from && total.count === to - from;
  const brokenEnd = hasCycles ? to - Math.round(Math.floor((to - from) / period) * period) : from;
  const broken = summaryOf(track, from, brokenEnd, new Envelope(from, to, 2));
  const count = total.count - broken.count;
  return {
    min: significant(total.min),
    max: significant(total.max),
    mean: significant((total.sum - broken.sum) / count),
    rms: significant(Math.sqrt(Math.max(0, total.sumOfSquares - broken.sumOfSquares) / count)),
    frequency: period && significant(track.blocks[0].stream.sampleRate / period),
  };
}

function analogueTrace(track: Track, envelope: Envelope, { precise, cursors }: FrameRequest): Trace {
  const { id, name, unit } = track;
  const total = summaryOf(track, envelope.from, envelope.to, envelope);
  const isReadable = total.count > 0 && Number.isFinite(total.sumOfSquares);
  return {
    id,
    name,
    unit,
    clipped: total.clipped,
    y: envelope.points(precise ? significant : rounding([total.min, total.max])),
    readings: isReadable ? readingsOf(track, envelope, total) : undefined,
    atCursors: cursors
      ?.map((index) => track.at(index))
      .map((value) => (Number.isFinite(value) ? significant(value) : null)),
  };
}

function logicTraces(blocks: Block[], newEnvelope: () => Envelope, cursors?: number[]): Trace[] {
  const pins = recordedPins(blocks[blocks.length - 1].stream);
  const lines = pins.map((pin) => ({ pin, bit: pinBit(pin), envelope: newEnvelope() }));
  const [low, high] = [0, 1].map((level) => (): Range => [level, level]);
  for (const piece of piecesOf(blocks, lines[0].envelope.from, lines[0].envelope.to)) {
    const { firstSample } = piece.block.stream;
    forEachRun(piece.block, piece.from, piece.to, (levels, start, end) => {
      for (const { bit, envelope } of lines)
        envelope.include(firstSample + start, firstSample + end, levels & bit ? high : low);
    });
  }
  const atCursors = cursors?.map((index) => {
    let found: number | undefined;
    for (const { block, from, to } of piecesOf(blocks, index, index + 1))
      forEachRun(block, from, to, (levels) => void (found = levels));
    return found;
  });
  return lines.map(({ pin, bit, envelope }) => ({
    id: pin,
    name: pin,
    unit: '',
    clipped: false,
    y: envelope.points(Number),
    atCursors: atCursors?.map((levels) => (levels === undefined ? null : levels & bit ? 1 : 0)),
  }));
}

/** The traces of samples [from, to), and the stream index of each point. The cursors are stream indexes. */
export function reduceTime(
  parts: Block[][],
  from: number,
  to: number,
  request: FrameRequest,
): { indexes: number[]; traces: Trace[] } {
  const newEnvelope = (): Envelope => new Envelope(from, to, request.points ?? USUAL_POINTS);
  const tracks = tracksOf(parts);
  const traces =
    tracks.length > 0
      ? tracks.map((track) => analogueTrace(track, newEnvelope(), request))
      : logicTraces(parts[0], newEnvelope, request.cursors);
  return { indexes: newEnvelope().indexes, traces };
}
