// The block: what every stream node sends, and what the nodes downstream take.
import type { Pin } from '../signal/pins';

export const BYTES_PER_SAMPLE = { int16le: 2, int8: 1, float32le: 4, uint16le: 2 } as const;

export type SampleFormat = keyof typeof BYTES_PER_SAMPLE;

export interface TriggerMark {
  /** The triggering sample's place in the block. */
  index: number;
  count: number;
  source: string;
  forced: boolean;
}

/** A sensor on an input: value = volts × scale + offset. */
export interface Input {
  name: string;
  unit: string;
  scale: number;
  offset: number;
}

export interface StreamInfo {
  kind: 'adc' | 'gpio';
  /** Channel numbers in payload order. A GPIO block has one run of samples, so [1]. */
  channels: number[];
  format: SampleFormat | 'edges';
  /** Per channel. For edges, the stretch of samples that the message covers. */
  samples: number;
  sampleRate: number;
  /** Index since the start, lost samples included. */
  firstSample: number;
  /** Samples missing just before this block. The time between two captures is not loss. */
  lostBefore: number;
  /** Present when `lostBefore` is an estimate. */
  lostInexact?: boolean;
  /** ADC, raw formats: one per channel. */
  voltsPerCount?: number[];
  /** ADC: one per channel. Always, value = sample × (`voltsPerCount`, or 1) × scale + offset. */
  inputs?: Input[];
  /** ADC: each channel's lowest and highest sample × (`voltsPerCount`, or 1). A sample there is clipped. */
  clipLevels?: [number, number][];
  /** Filtered blocks, whose samples no longer show it: whether each channel clipped at the converter. */
  clipped?: boolean[];
  /** Unix milliseconds of the first sample. */
  timestamp: number;
  run: number;
  /** Present once a node has changed the samples. It tells one run's branches apart. */
  branch?: string;
  simulated: boolean;
  trigger?: TriggerMark;
  /** Captures: seconds before this one in which no trigger could have been seen. */
  deadTime?: number;
  /** ADC: where the calibration and the equalizer's coefficients came from. */
  calibration?: string;
  equalizer?: string;
  /** ADC: rises with each change of calibration or equalizer. */
  revision?: number;
  /** ADC: this many leading samples may predate `revision`. */
  unsettled?: number;
  /** GPIO: the lines that were recorded. Other bits are 0. */
  pins?: Pin[];
  /** The board's name, if `stream-pack` gave it one. */
  board?: string;
  /** Edges: the lines' levels before the message's first edge. */
  initial?: number;
}

export interface Edge {
  pin: Pin;
  level: 0 | 1;
  /** Index since the start of the first sample at the new level. */
  sample: number;
}

export interface SampleBlock {
  payload: Buffer;
  stream: StreamInfo & { format: SampleFormat };
}

export interface EdgeBlock {
  payload: Edge[];
  stream: StreamInfo & { format: 'edges' };
}

export type Block = SampleBlock | EdgeBlock;

export type Samples = Int16Array | Int8Array | Float32Array | Uint16Array;

const ARRAYS = { int16le: Int16Array, int8: Int8Array, float32le: Float32Array, uint16le: Uint16Array };

export const isEdgeBlock = (block: Block): block is EdgeBlock => block.stream.format === 'edges';

/** The index just after a block's last sample. */
export const endOfBlock = ({ firstSample, samples }: StreamInfo): number => firstSample + samples;

export const secondsOf = ({ samples, sampleRate }: StreamInfo): number => samples / sampleRate;

/** The fields of a description that have one item for each channel. */
export const PER_CHANNEL = ['voltsPerCount', 'inputs', 'clipLevels', 'clipped'] as const;

/** A copy of the description, for the channels at these positions alone. */
export function describeChannels<Stream extends StreamInfo>(stream: Stream, positions: number[]): Stream {
  const own = structuredClone(stream);
  for (const name of ['channels', ...PER_CHANNEL] as const) {
    const items = own[name];
    if (items) Object.assign(own, { [name]: positions.map((position) => items[position]) });
  }
  return own;
}

/** The samples of the channel at `position` in the payload. Shares the payload's bytes: do not write to it. */
export function channelSamples({ payload, stream }: SampleBlock, position: number): Samples {
  const width = BYTES_PER_SAMPLE[stream.format];
  const run = payload.subarray(position * stream.samples * width, (position + 1) * stream.samples * width);
  // A Buffer cut from a network packet can start at any byte, and a typed array cannot.
  const aligned = run.byteOffset % width === 0 ? run : new Uint8Array(run);
  return new ARRAYS[stream.format](aligned.buffer as ArrayBuffer, aligned.byteOffset, stream.samples);
}

/** What to multiply the samples of the channel at `position` by to get volts. */
export function voltsScale(stream: StreamInfo, position: number): number {
  return stream.format === 'float32le' ? 1 : (stream.voltsPerCount?.[position] ?? 1);
}

export type Timing = Pick<StreamInfo, 'timestamp' | 'firstSample' | 'sampleRate'>;

/** Unix milliseconds of the sample with this index since the start. */
export function timeOfSample({ timestamp, firstSample, sampleRate }: Timing, index: number): number {
  return timestamp + (1000 * (index - firstSample)) / sampleRate;
}

/** Unix milliseconds just after the last sample. */
export const timeAtEnd = (stream: StreamInfo): number => timeOfSample(stream, endOfBlock(stream));
