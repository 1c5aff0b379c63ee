// A block as plain arrays, for a function node. from-arrays.ts goes the other way.
import { SettingError } from '../settings/errors';
import { channelSamples, isEdgeBlock, type Block, type SampleBlock, type StreamInfo } from '../block/block';
import { conversionOf, hasClipped } from '../block/inputs';
import { pinBit, PINS } from '../signal/pins';
import { describeInUnits } from '../block/in-units';

/** In all arrays of one message. Each takes 8 bytes of the heap, and again for every wire that clones it. */
export const MAX_ARRAY_VALUES = 2 ** 21;

export interface ArrayMessage {
  payload: Record<string, number[]>;
  /** `original` tells, on the way back, what the flow has changed. */
  stream: StreamInfo & { original: Pick<StreamInfo, 'sampleRate' | 'firstSample' | 'samples'> };
}

type Converted = { payload: ArrayMessage['payload']; stream: StreamInfo };

function channelArrays(block: SampleBlock): Converted {
  const { stream } = block;
  const payload: ArrayMessage['payload'] = {};
  const clipped = stream.channels.map((channel, position) => {
    const samples = channelSamples(block, position);
    const { factor, offset } = conversionOf(stream, position);
    const values = (payload[`ch${channel}`] = new Array<number>(samples.length));
    let [min, max] = [Infinity, -Infinity];
    for (let i = 0; i < samples.length; i++) {
      const sample = samples[i];
      if (sample < min) min = sample;
      if (sample > max) max = sample;
      values[i] = sample * factor + offset;
    }
    return hasClipped(stream, position, min, max);
  });
  return { payload, stream: describeInUnits(stream, [...stream.channels.keys()], clipped) };
}

function lineArrays(block: SampleBlock): Converted {
  const words = channelSamples(block, 0);
  const payload: ArrayMessage['payload'] = {};
  for (const pin of block.stream.pins ?? PINS) {
    const bit = pinBit(pin);
    const levels = (payload[pin] = new Array<number>(words.length));
    for (let i = 0; i < words.length; i++) levels[i] = words[i] & bit ? 1 : 0;
  }
  return { payload, stream: block.stream };
}

export function toArrays(block: Block): ArrayMessage {
  if (isEdgeBlock(block))
    throw new Error('A list of edges is an array already. For levels, let gpio-stream-in send samples');
  const { kind, channels, pins = PINS, sampleRate, firstSample, samples } = block.stream;
  const arrays = kind === 'adc' ? channels.length : pins.length;
  if (arrays * samples > MAX_ARRAY_VALUES) {
    const allowed = `at most ${Math.floor(MAX_ARRAY_VALUES / arrays)} to make ${arrays} array(s). Use smaller blocks, or resample first`;
    throw new SettingError('stream.samples', samples, allowed);
  }
  const { payload, stream } = kind === 'adc' ? channelArrays(block) : lineArrays(block);
  return { payload, stream: { ...stream, original: { sampleRate, firstSample, samples } } };
}
