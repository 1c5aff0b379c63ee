// One analogue channel of a scope's history, read in its input's unit.
import { channelSamples, endOfBlock, type Block, type SampleBlock } from '../block/block';
import { conversionOf, hasClipped, type Conversion } from '../block/inputs';
import { kernels, summarize, type Summary } from '../signal/kernels';
import { pieceOf, startOf, valuesOf, type Piece } from '../block/piece';
import type { Range } from './frame';

/** A crossing of `level` that counts only once the trace has been `hysteresis` short of it. */
interface Threshold {
  level: number;
  hysteresis: number;
  falling: boolean;
}

/** Bounds the work on a noisy trace. */
const MAX_CROSSINGS = 2048;
const FIRST_SEARCH = 4096;

export function piecesOf<Kind extends Block>(blocks: Kind[], from: number, to: number): Piece<Kind>[] {
  return blocks.flatMap((block) => pieceOf(block, from, to) ?? []);
}

const ordered = (a: number, b: number): Range => (a <= b ? [a, b] : [b, a]);

export const inUnit = (min: number, max: number, { factor, offset }: Conversion): Range =>
  ordered(min * factor + offset, max * factor + offset);

const asStored = (low: number, high: number, { factor, offset }: Conversion): Range =>
  ordered((low - offset) / factor, (high - offset) / factor);

/** By block and channel. Each frame looks at much that the last one looked at. */
const knownExtremes = new WeakMap<SampleBlock, Summary[]>();

function extremesOf(piece: Piece<SampleBlock>, position: number): Summary {
  const { block, from, to } = piece;
  if (to - from < block.stream.samples) return summarize(valuesOf(piece, position));
  const known = knownExtremes.get(block) ?? [];
  knownExtremes.set(block, known);
  return (known[position] ??= summarize(valuesOf(piece, position)));
}

export class Track {
  readonly channel: number;
  readonly id: string;
  readonly unit: string;
  name: string;
  /** One count, or 0 for samples that are not counts. */
  readonly step: number;
  private current?: { first: number; samples: ArrayLike<number> } & Conversion;

  constructor(
    readonly blocks: SampleBlock[],
    readonly position: number,
  ) {
    const { stream } = blocks[blocks.length - 1];
    const { label, unit, factor } = conversionOf(stream, position);
    this.channel = stream.channels[position];
    this.id = `ch${this.channel}`;
    this.name = label;
    this.unit = unit;
    this.step = stream.format === 'float32le' ? 0 : Math.abs(factor);
  }

  pieces(from: number, to: number): Piece<SampleBlock>[] {
    return piecesOf(this.blocks, from, to);
  }

  /** NaN where there is no sample. */
  at(index: number): number {
    let { current } = this;
    if (!current || index < current.first || index >= current.first + current.samples.length) {
      const block = this.blocks.find(({ stream }) => index < endOfBlock(stream));
      if (!block || index < block.stream.firstSample) return NaN;
      current = this.current = {
        first: block.stream.firstSample,
        samples: channelSamples(block, this.position),
        ...conversionOf(block.stream, this.position),
      };
    }
    return current.samples[index - current.first] * current.factor + current.offset;
  }

  /** The lowest and highest value in [from, to). The first is the greater if there is none. */
  range(from: number, to: number): Range {
    let [low, high] = [Infinity, -Infinity];
    for (const piece of this.pieces(from, to)) {
      const { min, max } = extremesOf(piece, this.position);
      if (!(min <= max)) continue;
      const own = inUnit(min, max, conversionOf(piece.block.stream, this.position));
      [low, high] = [Math.min(low, own[0]), Math.max(high, own[1])];
    }
    return [low, high];
  }

  isClipped(from: number, to: number): boolean {
    return this.pieces(from, to).some((piece) => {
      const { min, max } = extremesOf(piece, this.position);
      return hasClipped(piece.block.stream, this.position, min, max);
    });
  }

  /** The first sample in [from, to) that lies outside `range`. */
  findOutside(from: number, to: number, range: Range): number | undefined {
    let found: number | undefined;
    for (const piece of this.pieces(from, to)) {
      const [low, high] = asStored(...range, conversionOf(piece.block.stream, this.position));
      kernels.scan(valuesOf(piece, this.position), (scanner, offset) => {
        const index = found === undefined ? scanner.findOutside(0, low, high) : scanner.length;
        if (index < scanner.length) found = startOf(piece) + offset + index;
      });
      if (found !== undefined) break;
    }
    return found;
  }

  /** The places of the crossings in [from, to), between samples, oldest first. */
  crossings(from: number, to: number, { level, hysteresis, falling }: Threshold): number[] {
    const after: number[] = [];
    let [armed, reached] = [false, from];
    for (const piece of this.pieces(from, to)) {
      const conversion = conversionOf(piece.block.stream, this.position);
      const toArm = falling
        ? asStored(-Infinity, level + hysteresis, conversion)
        : asStored(level - hysteresis, Infinity, conversion);
      const toFire = falling ? asStored(level, Infinity, conversion) : asStored(-Infinity, level, conversion);
      armed &&= startOf(piece) === reached;
      reached = startOf(piece) + piece.to - piece.from;
      kernels.scan(valuesOf(piece, this.position), (scanner, offset) => {
        for (let i = 0; i < scanner.length && after.length < MAX_CROSSINGS; i++) {
          const [low, high] = armed ? toFire : toArm;
          i = scanner.findOutside(i, low, high);
          if (i === scanner.length) return;
          if (armed) after.push(startOf(piece) + offset + i);
          armed = !armed;
        }
      });
    }
    return after.map((index) => {
      const [before, value] = [this.at(index - 1), this.at(index)];
      const back = (value - level) / (value - before);
      return back >= 0 && back <= 1 ? index - back : index;
    });
  }

  /** The last `count` crossings in [from, to). It looks no further back than it must. */
  lastCrossings(from: number, to: number, threshold: Threshold, count: number): number[] {
    let found: number[] = [];
    for (let length = FIRST_SEARCH; ; length *= 8) {
      const more = this.crossings(Math.max(from, to - length), to, threshold);
      // A search that was cut short has missed the newest.
      if (more.length < MAX_CROSSINGS || found.length === 0) found = more;
      if (more.length >= count || to - length <= from) return found.slice(-count);
    }
  }
}

/** The channels of streams that are shown together, in order, with names that tell them apart. */
export function tracksOf(parts: Block[][]): Track[] {
  const tracks = parts
    .flatMap((blocks) => {
      const { kind, channels } = blocks[blocks.length - 1].stream;
      return kind === 'adc'
        ? channels.map((_, position) => new Track(blocks as SampleBlock[], position))
        : [];
    })
    .sort((a, b) => (parts.length > 1 ? a.channel - b.channel : 0));
  const namesakes = tracks.filter((track) =>
    tracks.some((other) => other !== track && other.name === track.name),
  );
  for (const track of namesakes) track.name += ` (${track.id})`;
  return tracks;
}
