import { pinBit } from '../signal/pins';
import {
  BYTES_PER_SAMPLE,
  endOfBlock,
  isEdgeBlock,
  timeOfSample,
  type Block,
  type Edge,
  type EdgeBlock,
  type SampleBlock,
  type StreamInfo,
} from './block';
import { MAX_EDGE_JSON_BYTES } from './read-block';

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
export function runOf(
  { payload, stream }: SampleBlock,
  position: number,
  from = 0,
  to = stream.samples,
): Buffer {
  const width = BYTES_PER_SAMPLE[stream.format];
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
  if (from > 0) stream.initial = linesAfter(stream.initial ?? 0, earlier);
  return { payload, stream } as Block;
}

/** The same samples at the same times, with indexes that are `shift` higher. */
export function renumber(block: Block, shift: number): Block {
  if (shift === 0) return block;
  const stream = { ...block.stream, firstSample: block.stream.firstSample + shift };
  const payload = isEdgeBlock(block)
    ? block.payload.map((edge) => ({ ...edge, sample: edge.sample + shift }))
    : block.payload;
  return { payload, stream } as Block;
}

const linesAfter = (initial: number, edges: Edge[]): number =>
  edges.reduce((lines, { pin, level }) => (level ? lines | pinBit(pin) : lines & ~pinBit(pin)), initial);

/** Where each part after the first begins. Edges of the same sample stay together. */
function edgeBorders({ payload, stream }: EdgeBlock, maxEdges: number): number[] {
  const borders: number[] = [];
  for (let next = maxEdges; ; next += maxEdges) {
    while (next < payload.length && payload[next].sample === payload[next - 1].sample) next++;
    if (next >= payload.length) return borders;
    borders.push(payload[next].sample - stream.firstSample);
  }
}

function sampleBorders({ payload, stream: { samples } }: SampleBlock, maxBytes: number): number[] {
  if (payload.length <= maxBytes) return [];
  const step = Math.floor(maxBytes / (payload.length / samples));
  return Array.from({ length: Math.ceil(samples / step) - 1 }, (_, i) => (i + 1) * step);
}

/** Blocks whose packed bodies have at most `maxBytes`: `block` itself, if it is small enough. */
export function cutBlock(block: Block, maxBytes: number): Block[] {
  const borders = isEdgeBlock(block)
    ? edgeBorders(block, Math.floor(maxBytes / MAX_EDGE_JSON_BYTES))
    : sampleBorders(block, maxBytes);
  return [0, ...borders].map((from, i) => sliceBlock(block, from, borders[i] ?? block.stream.samples));
}
