import {
  blockBytes,
  endOfBlock,
  isEdgeBlock,
  timeOfSample,
  voltsScale,
  type Block,
  type EdgeBlock,
  type SampleBlock,
} from '../signal/block';
import { kernels, summarize } from '../signal/kernels';
import { startOf, valuesOf, type Piece } from '../signal/piece';
import { pinBit } from '../signal/pins';
import { continues } from '../signal/sources';
import { clamp } from '../signal/units';
import { RecentMap } from '../util/recent-map';
import type { Frame, FrameRequest } from './frame';
import { JOIN_INTERVAL, joinSmallBlocks } from './join';
import { piecesOf, reduceSpectrum, reduceTime } from './reduce';

interface Sweep {
  blocks: Block[];
  from: number;
  to: number;
}

const HISTORY = { bytes: 16 * 2 ** 20, bytesInAll: 64 * 2 ** 20, minSeconds: 0.3, minSamples: 16384 };
/** A sweep keeps its blocks alive, for a pause. */
const MAX_VIEWERS = 3;
/** A sample is worth turning the sweep to when it stands out by this share of the trace's height. */
const OUTLIER = 0.25;

/** Edges and descriptions lie on the heap, which is scarcer than the memory of Buffers, so they count more. */
const weightOf = (block: Block): number => 2048 + blockBytes(block) * (isEdgeBlock(block) ? 4 : 1);

/** The end of a list, with at most `count` edges after its first sample. */
function lastEdges({ payload, stream }: EdgeBlock, count: number): EdgeBlock {
  const firstSample = payload[payload.length - count - 1].sample;
  let initial = stream.initial ?? 0;
  for (const { pin, level, sample } of payload)
    if (sample <= firstSample) initial = level ? initial | pinBit(pin) : initial & ~pinBit(pin);
  const place = {
    firstSample,
    samples: endOfBlock(stream) - firstSample,
    timestamp: timeOfSample(stream, firstSample),
  };
  return {
    payload: payload.filter(({ sample }) => sample > firstSample),
    stream: { ...stream, ...place, lostBefore: 0, initial },
  };
}

function voltsRange(pieces: Piece<SampleBlock>[], position: number): { min: number; max: number } {
  const ranges = pieces.map((piece) => {
    const { min, max } = summarize(valuesOf(piece, position));
    return [min, max].map((value) => value * voltsScale(piece.block.stream, position));
  });
  return { min: Math.min(...ranges.map(([min]) => min)), max: Math.max(...ranges.map(([, max]) => max)) };
}

/** The first sample in `unseen` that lies well outside what `shown` covers. */
function findOutlier(unseen: Piece<SampleBlock>[], shown: Piece<SampleBlock>[]): number | undefined {
  let found: number | undefined;
  shown[0]?.block.stream.channels.forEach((_, position) => {
    const { min, max } = voltsRange(shown, position);
    const margin = OUTLIER * (max - min);
    for (const piece of unseen) {
      const scale = voltsScale(piece.block.stream, position);
      kernels.scan(valuesOf(piece, position), (scanner, offset) => {
        const index = scanner.findOutside(0, (min - margin) / scale, (max + margin) / scale);
        if (index < scanner.length) found ??= startOf(piece) + offset + index;
      });
    }
  });
  return found;
}

let lastSerial = 0;

/** One stream's recent blocks. Adding a block only keeps it; all work is done when a frame is asked for. */
export class Scope {
  /** Rises with each block. */
  serial = 0;
  private blocks: Block[] = [];
  private bytes = 0;
  private maxBytes = HISTORY.bytes;
  private addedSinceJoin = 0;
  /** Each viewer's last sweep. */
  private readonly sweeps = new RecentMap<Sweep>(MAX_VIEWERS);
  private keptSeconds: number;

  constructor(private readonly span: number) {
    this.keptSeconds = span;
  }

  add(block: Block): void {
    const last = this.blocks.at(-1);
    if (block.stream.samples === 0) return;
    if (last && !continues(last.stream, block.stream)) [this.blocks, this.bytes] = [[], 0];
    this.blocks.push(block);
    this.bytes += weightOf(block);
    this.serial = ++lastSerial;
    if (++this.addedSinceJoin === JOIN_INTERVAL) {
      this.addedSinceJoin = 0;
      this.blocks = joinSmallBlocks(this.blocks);
      this.bytes = this.blocks.reduce((sum, each) => sum + weightOf(each), 0);
    }
    this.trim();
  }

  /** This is one of so many streams that a node keeps. */
  shareMemory(streams: number): void {
    this.maxBytes = Math.min(HISTORY.bytes, HISTORY.bytesInAll / streams);
    this.trim();
  }

  frame({ view, span = this.span, zoom, paused }: FrameRequest, viewer = ''): Frame | undefined {
    if (this.blocks.length === 0) return undefined;
    this.keptSeconds = Math.max(span, this.span);
    const last = this.sweeps.entries.get(viewer);
    const sweep = this.sweeps.set(viewer, (paused && last) || this.chooseSweep(span, last));
    const { kind, sampleRate, simulated, trigger, firstSample } =
      sweep.blocks[sweep.blocks.length - 1].stream;
    const common = {
      sampleRate,
      simulated,
      trigger: trigger && { count: trigger.count, forced: trigger.forced },
    };
    if (view === 'spectrum' && kind === 'adc') {
      return { view, gaps: [], ...common, ...reduceSpectrum(sweep.blocks as SampleBlock[], zoom) };
    }
    const zero = trigger ? firstSample + trigger.index : sweep.from;
    const seconds = (index: number): number => Number(((index - zero) / sampleRate).toPrecision(9));
    const from = clamp(Math.floor(zero + (zoom?.[0] ?? -Infinity) * sampleRate), sweep.from, sweep.to - 1);
    const to = clamp(Math.ceil(zero + (zoom?.[1] ?? Infinity) * sampleRate) + 1, from + 1, sweep.to);
    const { indexes, traces } = reduceTime(sweep.blocks, from, to);
    const gaps = gapsIn(sweep.blocks).filter(([start, end]) => end > from && start < to);
    return {
      view: kind === 'adc' ? 'time' : 'logic',
      x: indexes.map(seconds),
      traces,
      gaps: gaps
        .slice(0, 100)
        .map(([start, end]) => [seconds(Math.max(start, from)), seconds(Math.min(end, to))]),
      ...common,
    };
  }

  private trim(): void {
    const { blocks } = this;
    const newest = blocks.at(-1)?.stream;
    if (!newest) return;
    const wanted = Math.max(HISTORY.minSamples, (this.keptSeconds + HISTORY.minSeconds) * newest.sampleRate);
    const isStale = ({ stream }: Block): boolean => endOfBlock(stream) < endOfBlock(newest) - wanted;
    while (blocks.length > 1 && (this.bytes > this.maxBytes || isStale(blocks[0]))) {
      this.bytes -= weightOf(blocks[0]);
      blocks.shift();
    }
    if (this.bytes <= this.maxBytes || !isEdgeBlock(blocks[0])) return;
    blocks[0] = lastEdges(blocks[0], Math.floor((blocks[0].payload.length * this.maxBytes) / this.bytes / 2));
    this.bytes = weightOf(blocks[0]);
  }

  /** The newest samples, unless a gap or a spike has gone by since the last frame. */
  private chooseSweep(span: number, last: Sweep | undefined): Sweep {
    const blocks = [...this.blocks];
    const newest = blocks[blocks.length - 1];
    const [oldest, end] = [blocks[0].stream.firstSample, endOfBlock(newest.stream)];
    if (newest.stream.trigger) return { blocks, from: oldest, to: end };
    const length = clamp(
      Math.round(span * newest.stream.sampleRate),
      Math.min(2, end - oldest),
      end - oldest,
    );
    const lastSeen = last?.blocks.at(-1);
    const unseenFrom =
      lastSeen && continues(lastSeen.stream, newest.stream) ? endOfBlock(lastSeen.stream) : Infinity;
    let centre = gapsIn(blocks).find(([, gapEnd]) => gapEnd >= unseenFrom)?.[1];
    if (centre === undefined && newest.stream.kind === 'adc') {
      const samples = blocks as SampleBlock[];
      centre = findOutlier(piecesOf(samples, unseenFrom, end - length), piecesOf(samples, end - length, end));
    }
    const earliest = oldest - blocks[0].stream.lostBefore;
    const from = clamp(Math.floor((centre ?? end) - length / 2), earliest, end - length);
    return { blocks, from, to: from + length };
  }
}

function gapsIn(blocks: Block[]): [number, number][] {
  return blocks.flatMap(({ stream }, i): [number, number][] => {
    const start = i === 0 ? stream.firstSample - stream.lostBefore : endOfBlock(blocks[i - 1].stream);
    return start < stream.firstSample && !stream.trigger ? [[start, stream.firstSample]] : [];
  });
}
