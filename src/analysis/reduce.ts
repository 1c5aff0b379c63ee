// Reduces a stretch of blocks to a few hundred points.
import { endOfBlock, voltsScale, type Block, type SampleBlock } from '../signal/block';
import { forEachRun, recordedPins } from '../signal/gpio-runs';
import { kernels } from '../signal/kernels';
import { copyVolts, pieceOf, startOf, valuesOf, type Piece } from '../signal/piece';
import { pinBit } from '../signal/pins';
import { powerOfTwoBelow, Spectrum } from '../signal/spectrum';
import type { Trace } from './frame';

const BUCKETS = 250;
const MAX_FFT = 16384;
const FLOOR_DB = -160;

const brief = (value: number): number => Number(value.toPrecision(4));

export function piecesOf<Kind extends Block>(blocks: Kind[], from: number, to: number): Piece<Kind>[] {
  return blocks.flatMap((block) => pieceOf(block, from, to) ?? []);
}

/** Each bucket's lowest and highest value, so that a spike of one sample stays visible. */
class Envelope {
  private readonly lows: number[];
  private readonly highs: number[];

  constructor(
    private readonly from: number,
    private readonly to: number,
    readonly width: number,
  ) {
    const buckets = Math.ceil((to - from) / width);
    this.lows = Array<number>(buckets).fill(Infinity);
    this.highs = Array<number>(buckets).fill(-Infinity);
  }

  /** Splits [start, end) at the buckets' borders, and asks for the range of each part. */
  include(
    start: number,
    end: number,
    range: (from: number, to: number) => { min: number; max: number },
  ): void {
    while (start < end) {
      const bucket = Math.floor((start - this.from) / this.width);
      const stop = Math.min(end, this.from + (bucket + 1) * this.width);
      const { min, max } = range(start, stop);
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
  get points(): Trace['y'] {
    let last = 0;
    return this.lows.flatMap((low, bucket) => {
      const high = this.highs[bucket];
      const pair = Math.abs(high - last) < Math.abs(low - last) ? [high, low] : [low, high];
      last = pair[1];
      return pair
        .slice(0, this.width === 1 ? 1 : 2)
        .map((value) => (Number.isFinite(value) ? brief(value) : null));
    });
  }
}

function channelEnvelope(pieces: Piece<SampleBlock>[], position: number, envelope: Envelope): void {
  for (const piece of pieces) {
    const scale = voltsScale(piece.block.stream, position);
    kernels.scan(valuesOf(piece, position), (scanner, offset) => {
      const first = startOf(piece) + offset;
      envelope.include(first, first + scanner.length, (from, to) => {
        const { min, max } = scanner.summarize(from - first, to - first);
        return { min: min * scale, max: max * scale };
      });
    });
  }
}

/** The traces of samples [from, to), and the stream index of each point. */
export function reduceTime(
  blocks: Block[],
  from: number,
  to: number,
): { indexes: number[]; traces: Trace[] } {
  const { stream } = blocks[blocks.length - 1];
  const pins = recordedPins(stream);
  const names = stream.kind === 'adc' ? stream.channels.map((channel) => `ch${channel}`) : [...pins];
  const width = to - from <= 2 * BUCKETS ? 1 : Math.ceil((to - from) / BUCKETS);
  const envelopes = names.map(() => new Envelope(from, to, width));
  const pieces = piecesOf(blocks, from, to);
  if (stream.kind === 'adc') {
    envelopes.forEach((envelope, position) =>
      channelEnvelope(pieces as Piece<SampleBlock>[], position, envelope),
    );
  } else {
    const levels = [
      { min: 0, max: 0 },
      { min: 1, max: 1 },
    ];
    const bits = pins.map(pinBit);
    for (const piece of pieces) {
      const { firstSample } = piece.block.stream;
      forEachRun(piece.block, piece.from, piece.to, (lines, start, end) => {
        bits.forEach((bit, i) =>
          envelopes[i].include(firstSample + start, firstSample + end, () => levels[lines & bit ? 1 : 0]),
        );
      });
    }
  }
  return {
    indexes: envelopes[0].indexes,
    traces: names.map((name, i) => ({ name, y: envelopes[i].points })),
  };
}

/** The spectrum of the newest unbroken samples in dBV, keeping the highest bin of each stretch of a log axis. */
export function reduceSpectrum(
  blocks: SampleBlock[],
  zoom?: [number, number],
): { x: number[]; traces: Trace[] } {
  const { stream } = blocks[blocks.length - 1];
  const end = endOfBlock(stream);
  let start = end;
  for (const { stream: earlier } of blocks.toReversed()) {
    if (endOfBlock(earlier) === start) start = earlier.firstSample;
  }
  if (end - start < 16) return { x: [], traces: [] };
  const size = powerOfTwoBelow(Math.min(MAX_FFT, end - start));
  const resolution = stream.sampleRate / size;
  const lowest = Math.min(size / 2 - 1, Math.max(1, Math.floor((zoom?.[0] ?? 0) / resolution)));
  const highest = Math.max(lowest + 1, Math.min(size / 2, Math.ceil((zoom?.[1] ?? Infinity) / resolution)));
  const steps = Array.from({ length: 2 * BUCKETS + 1 }, (_, i) =>
    Math.round(lowest * (highest / lowest) ** (i / BUCKETS / 2)),
  );
  const borders = [...new Set(steps)];
  const volts = new Float32Array(size);
  const traces = stream.channels.map((channel, position) => {
    for (const piece of piecesOf(blocks, end - size, end))
      copyVolts(piece, position, volts.subarray(startOf(piece) - end + size));
    const spectrum = new Spectrum(size, stream.sampleRate);
    spectrum.add(volts);
    const amplitudes = spectrum.amplitudes();
    const peaks = borders.map((bin, i) => Math.max(...amplitudes.slice(bin, borders[i + 1] ?? bin + 1)));
    return {
      name: `ch${channel}`,
      y: peaks.map((peak) => brief(Math.max(FLOOR_DB, 20 * Math.log10(peak / Math.SQRT2)))),
    };
  });
  return { x: borders.map((bin) => Number((bin * resolution).toPrecision(7))), traces };
}
