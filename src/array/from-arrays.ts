// Arrays that a flow may have changed, as a block again.
import { MAX_SAMPLE_INDEX, readBlock } from '../block/read-block';
import { SettingError } from '../settings/errors';
import { integer, isRecord, toNumber } from '../settings/fields';
import { parse } from '../settings/parse';
import type { SampleBlock, StreamInfo } from '../block/block';
import { inputOf, PLAIN_VOLTS } from '../block/inputs';
import { pinBit, PINS, type Pin } from '../signal/pins';
import { lossBefore } from '../block/continuity';
import { describeInUnits, floatPayload } from '../block/in-units';
import { MAX_ARRAY_VALUES } from './to-arrays';

type Arrays = Map<string, ArrayLike<unknown>>;

const CHANNEL_KEYS = ['ch1', 'ch2', 'ch3', 'ch4'];
/** How far a scaled index may lie from a whole number, for rates that no double holds exactly. */
const WHOLE_WITHIN = 0.01;

const count = integer(0, MAX_SAMPLE_INDEX);

const isArray = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value && !Buffer.isBuffer(value));

/** Checks a description without its payload. */
function readDescription(given: unknown): StreamInfo {
  if (!isRecord(given))
    throw new SettingError(
      'msg.stream',
      given,
      'the description that came with the arrays: return the same msg',
    );
  const mark = isRecord(given.trigger) ? { ...given.trigger, index: 0 } : given.trigger;
  const { stream } = readBlock({ payload: Buffer.alloc(0), stream: { ...given, samples: 0, trigger: mark } });
  if (stream.trigger)
    stream.trigger.index = parse(count, (given.trigger as { index: unknown }).index, 'stream.trigger.index');
  return { ...stream, samples: parse(count, given.samples, 'stream.samples') };
}

function readArrays(payload: unknown, keys: readonly string[]): { arrays: Arrays; samples: number } {
  const shape = `an object with an array for any of ${keys.join(', ')}`;
  const entries = isRecord(payload) ? Object.entries(payload).filter(([, value]) => value !== undefined) : [];
  if (entries.length === 0) throw new SettingError('payload', payload, shape);
  const arrays: Arrays = new Map();
  for (const [key, values] of entries) {
    if (!keys.includes(key)) throw new SettingError('a key of the payload', key, `one of ${keys.join(', ')}`);
    if (!isArray(values)) throw new SettingError(`payload.${key}`, values, 'an array of numbers');
    arrays.set(key, values);
  }
  const [[firstKey, { length: samples }]] = arrays;
  const most = Math.floor(MAX_ARRAY_VALUES / arrays.size);
  if (samples < 1 || samples > most)
    throw new SettingError(`payload.${firstKey}.length`, samples, `from 1 to ${most}`);
  for (const [key, { length }] of arrays)
    if (length !== samples)
      throw new SettingError(`payload.${key}.length`, length, `${samples}, like ${firstKey}`);
  return { arrays, samples };
}

function channelBlock(arrays: Arrays, samples: number, stream: StreamInfo): SampleBlock {
  const known = stream.channels.map((channel) => `ch${channel}`);
  const keys = [...new Set([...known, ...CHANNEL_KEYS])].filter((key) => arrays.has(key));
  const { payload, runs } = floatPayload(keys.length, samples);
  keys.forEach((key, position) => {
    const [values, run] = [arrays.get(key)!, runs[position]];
    for (let i = 0; i < samples; i++) {
      const value = values[i];
      if (typeof value !== 'number' || !Number.isFinite(Math.fround(value)))
        throw new SettingError(`payload.${key}[${i}]`, value, 'a number within ±3.4e38');
      run[i] = value;
    }
  });
  // A channel that the flow has added has no known unit, and may have been made from any of the others.
  const positions = keys.map((key) => known.indexOf(key));
  const clipped = positions.map(
    (at) => (at < 0 ? stream.clipped?.includes(true) : stream.clipped?.[at]) ?? false,
  );
  const inputs = positions.map((at) =>
    at < 0 ? { ...PLAIN_VOLTS, unit: '' } : { ...inputOf(stream, at), scale: 1, offset: 0 },
  );
  const channels = keys.map((key) => CHANNEL_KEYS.indexOf(key) + 1);
  return { payload, stream: { ...describeInUnits(stream, [], clipped), samples, channels, inputs } };
}

function lineBlock(arrays: Arrays, samples: number, stream: StreamInfo): SampleBlock {
  const words = new Uint16Array(samples);
  for (const [pin, levels] of arrays) {
    const bit = pinBit(pin as Pin);
    for (let i = 0; i < samples; i++) {
      const level = levels[i];
      if (level === 1 || level === true) words[i] |= bit;
      else if (level !== 0 && level !== false)
        throw new SettingError(`payload.${pin}[${i}]`, level, '0, 1, true or false');
    }
  }
  const pins = PINS.filter((pin) => arrays.has(pin));
  return { payload: Buffer.from(words.buffer), stream: { ...stream, format: 'uint16le', samples, pins } };
}

/** Where the flow has changed the rate and left the indices alone, counts them at the new rate. */
function atNewRate(stream: StreamInfo, original: unknown): StreamInfo {
  if (!isRecord(original) || original.sampleRate === stream.sampleRate) return stream;
  if (original.firstSample !== stream.firstSample) return stream;
  const ratio = stream.sampleRate / (toNumber(original.sampleRate) ?? NaN);
  const scaled = (index: number): number => Math.round(index * ratio);
  const { firstSample, lostBefore, unsettled, trigger } = stream;
  const length = toNumber(original.samples) ?? NaN;
  if (!trigger && !(Math.abs(length * ratio - scaled(length)) < WHOLE_WITHIN)) {
    const allowed = `a rate at which a block of ${length} samples keeps a whole number. stream-filter resamples to any`;
    throw new SettingError('stream.sampleRate', stream.sampleRate, allowed);
  }
  return {
    ...stream,
    firstSample: scaled(firstSample),
    samples: Math.ceil(length * ratio - WHOLE_WITHIN),
    lostBefore: Math.ceil(lostBefore * ratio),
    ...(unsettled && { unsettled: Math.ceil(unsettled * ratio) }),
    ...(trigger && { trigger: { ...trigger, index: scaled(trigger.index) } }),
  };
}

export function fromArrays(msg: { payload?: unknown; stream?: unknown }): SampleBlock {
  const stream = atNewRate(readDescription(msg.stream), (msg.stream as { original?: unknown }).original);
  const { arrays, samples } = readArrays(msg.payload, stream.kind === 'adc' ? CHANNEL_KEYS : PINS);
  if (samples > stream.samples && !stream.trigger) {
    const allowed = `at most ${stream.samples}, or the block overlaps the next. For a higher rate, set msg.stream.sampleRate`;
    throw new SettingError("the arrays' length", samples, allowed);
  }
  if (stream.unsettled) stream.unsettled = Math.min(stream.unsettled, samples);
  const blockOf = stream.kind === 'adc' ? channelBlock : lineBlock;
  return readBlock(blockOf(arrays, samples, stream)) as SampleBlock;
}

/** Counts what the flow has cut from one stream's blocks, or held back, as lost. */
export class LossKeeper {
  private previous?: StreamInfo;

  account(stream: StreamInfo): void {
    stream.lostBefore = lossBefore(this.previous, stream);
    this.previous = { ...stream };
  }
}
