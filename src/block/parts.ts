// Cuts a block into shorter ones, as one that is too large for a packet needs, and joins those again.
import { MAX_EDGES_PER_MESSAGE } from '../settings/limits';
import {
  endOfBlock,
  isEdgeBlock,
  timeOfSample,
  type Block,
  type Edge,
  type EdgeBlock,
  type SampleBlock,
  type StreamInfo,
} from './block';
import { pinBit } from '../signal/pins';
import { continues } from './by-stream';
import { MAX_EDGE_JSON_BYTES, readBlock } from './read-block';
import { isScaledAlike } from '../files/sensors';

/** Describes samples [from, to) of a block, as no capture. */
function describePart(stream: StreamInfo, from: number, to: number): StreamInfo {
  const firstSample = stream.firstSample + from;
  const part = { ...stream, firstSample, samples: to - from, timestamp: timeOfSample(stream, firstSample) };
  delete part.trigger;
  if (stream.unsettled) part.unsettled = Math.max(0, Math.min(to, stream.unsettled) - from);
  if (from > 0) {
    part.lostBefore = 0;
    delete part.lostInexact;
  }
  return part;
}

/** The bytes of samples [from, to) of the channel at `position`. */
function runOf({ payload, stream }: SampleBlock, position: number, from = 0, to = stream.samples): Buffer {
  const width = payload.length / stream.channels.length / stream.samples;
  const start = position * stream.samples;
  return payload.subarray((start + from) * width, (start + to) * width);
}

/** Samples [from, to) of a block, as a block. All of it is the block itself, and a part is no capture. */
export function sliceBlock(block: Block, from: number, to: number): Block {
  if (from === 0 && to === block.stream.samples) return block;
  const stream = describePart(block.stream, from, to);
  if (!isEdgeBlock(block)) {
    const runs = stream.channels.map((_, position) => runOf(block, position, from, to));
    return { payload: Buffer.concat(runs), stream } as Block;
  }
  const earlier = block.payload.filter(({ sample }) => sample < stream.firstSample);
  const payload = block.payload.slice(earlier.length).filter(({ sample }) => sample < endOfBlock(stream));
  return { payload, stream: { ...stream, initial: linesAfter(stream.initial ?? 0, earlier) } } as Block;
}

const linesAfter = (initial: number, edges: Edge[]): number =>
  edges.reduce((lines, { pin, level }) => (level ? lines | pinBit(pin) : lines & ~pinBit(pin)), initial);

function cutSamples(block: SampleBlock, maxBytes: number): Block[] {
  const { samples } = block.stream;
  const step = Math.floor(maxBytes / (block.payload.length / samples));
  const parts: Block[] = [];
  for (let from = 0; from < samples; from += step)
    parts.push(sliceBlock(block, from, Math.min(samples, from + step)));
  return parts;
}

/** Edges of the same sample stay together. */
function cutEdges({ payload, stream }: EdgeBlock, maxEdges: number): Block[] {
  const parts: Block[] = [];
  let lines = stream.initial ?? 0;
  for (let first = 0, from = 0; first < payload.length;) {
    let next = first + maxEdges;
    while (next < payload.length && payload[next].sample === payload[next - 1].sample) next++;
    const to = next < payload.length ? payload[next].sample - stream.firstSample : stream.samples;
    const edges = payload.slice(first, next);
    const part = { ...describePart(stream, from, to), ...(first > 0 && { initial: lines }) };
    parts.push({ payload: edges, stream: part } as Block);
    lines = linesAfter(lines, edges);
    [first, from] = [next, to];
  }
  return parts;
}

/** Blocks whose packed bodies have at most `maxBytes`: `block` itself, if it is small enough. */
export function cutBlock(block: Block, maxBytes: number): Block[] {
  if (!isEdgeBlock(block)) return block.payload.length > maxBytes ? cutSamples(block, maxBytes) : [block];
  const maxEdges = Math.floor(maxBytes / MAX_EDGE_JSON_BYTES);
  const parts = block.payload.length > maxEdges ? cutEdges(block, maxEdges) : [];
  return parts.length > 1 ? parts : [block];
}

/** Whether `next` can be the part after `parts` of one block. */
export function joinsOn(parts: Block[], next: Block): boolean {
  const { stream } = parts[parts.length - 1];
  const edges = isEdgeBlock(next) ? [...parts, next].reduce((sum, part) => sum + part.payload.length, 0) : 0;
  return (
    continues(stream, next.stream) &&
    next.stream.firstSample === endOfBlock(stream) &&
    String(next.stream.channels) === String(stream.channels) &&
    isScaledAlike(stream, next.stream) &&
    edges <= MAX_EDGES_PER_MESSAGE
  );
}

export function joinBlocks(parts: Block[], trigger?: StreamInfo['trigger']): Block {
  const [first] = parts;
  const sum = (name: 'samples' | 'unsettled'): number =>
    parts.reduce((total, { stream }) => total + (stream[name] ?? 0), 0);
  const stream = { ...first.stream, samples: sum('samples'), trigger };
  if (stream.unsettled) stream.unsettled = sum('unsettled');
  const payload = isEdgeBlock(first)
    ? (parts as EdgeBlock[]).flatMap((part) => part.payload)
    : Buffer.concat(
        stream.channels.flatMap((_, position) => parts.map((part) => runOf(part as SampleBlock, position))),
      );
  return readBlock({ payload, stream });
}
