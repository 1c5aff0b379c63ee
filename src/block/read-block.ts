// The one check of a block from outside, whether it comes as a message or in a packet.
// It runs for every block in every node, so it is plain code rather than a settings schema.
import { SettingError } from '../settings/errors';
import { isBlank, isRecord } from '../settings/fields';
import { MAX_EDGES_PER_MESSAGE, MAX_INPUT } from '../settings/limits';
import {
  BYTES_PER_SAMPLE,
  PER_CHANNEL,
  timeAtEnd,
  type Block,
  type Edge,
  type Input,
  type StreamInfo,
} from './block';
import { PINS } from '../signal/pins';
import { CLOCK_HZ } from '../signal/units';

/** Far enough below 2^53 that an index plus any window is still exact. */
export const MAX_SAMPLE_INDEX = 9e15;
/** The end of the year 9999, the last that ISO 8601 writes with four digits. */
const MAX_TIMESTAMP = Date.UTC(10000, 0, 1) - 1;
/** More than the longest edge takes as JSON. */
export const MAX_EDGE_JSON_BYTES = 56;

/** Returns the checked value, or throws. */
type Check<T> = (value: unknown, name: string) => T;

function refuse(name: string, value: unknown, allowed: string): never {
  throw new SettingError(name, value, allowed);
}

/** A Change node may have written the number as text. Units and prefixes are not for machine data. */
const PLAIN_DECIMAL = /^-?\d{1,20}(\.\d{1,20})?(e[+-]?\d{1,3})?$/i;

function numeric(allowed: string, fits: (value: number) => boolean): Check<number> {
  return (value, name) => {
    const given = typeof value === 'string' && PLAIN_DECIMAL.test(value) ? Number(value) : value;
    return typeof given === 'number' && fits(given) ? given : refuse(name, value, allowed);
  };
}

const real = (min: number, max: number, unit: string): Check<number> =>
  numeric(`a number from ${min} to ${max} ${unit}`.trim(), (value) => value >= min && value <= max);

const whole = (min: number, max: number): Check<number> =>
  numeric(
    `a whole number from ${min} to ${max}`,
    (value) => Number.isInteger(value) && value >= min && value <= max,
  );

const oneOf =
  <T>(values: readonly T[]): Check<T> =>
  (value, name) =>
    values.includes(value as T) ? (value as T) : refuse(name, value, `one of ${values.join(', ')}`);

const text =
  (length: number): Check<string> =>
  (value, name) =>
    typeof value === 'string' && value.length <= length
      ? value
      : refuse(name, value, `text of at most ${length} characters`);

const listOf =
  <T>(item: Check<T>, min: number, max: number, items: string): Check<T[]> =>
  (value, name) =>
    Array.isArray(value) && value.length >= min && value.length <= max
      ? Array.from(value, (each, index) => item(each, `${name}[${index}]`))
      : refuse(name, value, `a list of ${min === max ? min : `${min} to ${max}`} ${items}`);

const optional =
  <T>(check: Check<T>, fallback?: T): Check<T | undefined> =>
  (value, name) => {
    if (!isBlank(value)) return check(value, name);
    return fallback === undefined ? undefined : check(fallback, name);
  };

/** Copies the fields that it knows, and leaves out those that are absent. */
function record<T>(shape: Record<keyof T, Check<unknown>>): Check<T> {
  const checks = Object.entries<Check<unknown>>(shape);
  return (value, name) => {
    if (!isRecord(value)) return refuse(name, value, `an object with ${Object.keys(shape).join(', ')}`);
    const copy: Record<string, unknown> = {};
    for (const [key, check] of checks) {
      const checked = check(value[key], `${name}.${key}`);
      if (checked !== undefined) copy[key] = checked;
    }
    return copy as T;
  };
}

/** A flow may write one item where there is one channel. */
const orOne =
  <T>(list: Check<T[]>): Check<T[]> =>
  (value, name) =>
    list(typeof value === 'number' ? [value] : value, name);

const trueOrFalse = oneOf([true, false]);
const flag: Check<boolean> = (value, name) =>
  trueOrFalse(value === 0 || value === 1 ? value === 1 : value, name);
const count = whole(0, MAX_SAMPLE_INDEX);
const scale = numeric('a number above 0, up to 1000000', (value) => value > 0 && value <= 1e6);
const triggerMark = record<NonNullable<StreamInfo['trigger']>>({
  index: count,
  count,
  source: text(32),
  forced: flag,
});

const input = record<Input>({
  name: optional(text(MAX_INPUT.name), ''),
  unit: optional(text(MAX_INPUT.unit), ''),
  scale: optional(
    numeric(
      `a number other than 0, within ±${MAX_INPUT.scale}`,
      (value) => value !== 0 && Math.abs(value) <= MAX_INPUT.scale,
    ),
    1,
  ),
  offset: optional(real(-MAX_INPUT.offset, MAX_INPUT.offset, ''), 0),
});

const description = record<StreamInfo>({
  kind: oneOf(['adc', 'gpio']),
  channels: optional(orOne(listOf(whole(1, 4), 1, 4, 'channel numbers')), [1]),
  format: oneOf(['int16le', 'int8', 'float32le', 'uint16le', 'edges']),
  samples: count,
  sampleRate: real(1e-3, CLOCK_HZ, 'Hz'),
  firstSample: count,
  lostBefore: optional(count, 0),
  lostInexact: optional(flag),
  voltsPerCount: optional(orOne(listOf(scale, 1, 4, 'numbers'))),
  inputs: optional(listOf(input, 1, 4, 'inputs')),
  clipLevels: optional(listOf(listOf(real(-1e15, 1e15, ''), 2, 2, 'numbers'), 1, 4, 'pairs')),
  clipped: optional(listOf(flag, 1, 4, 'flags')),
  timestamp: real(0, MAX_TIMESTAMP, 'ms'),
  run: optional(count, 0),
  branch: optional(text(32)),
  simulated: optional(flag, false),
  trigger: optional(triggerMark),
  deadTime: optional(real(0, 1e9, 's')),
  calibration: optional(text(32)),
  equalizer: optional(text(32)),
  revision: optional(count),
  unsettled: optional(count),
  pins: optional(listOf(oneOf(PINS), 1, 16, 'pins')),
  board: optional(text(64)),
  initial: optional(whole(0, 0xffff)),
});

/** What lets a receiver notice missing blocks, and join the parts of a large one. */
export interface Envelope {
  /** One stream through one packing node. */
  sender: string;
  sequence: number;
  /** Samples that the sender's earlier packets held or reported as lost. */
  before: number;
  topic?: string;
  /** Of a block in several packets: which one this is, from 0, and the mark that the whole block has. */
  part?: { index: number; of: number; trigger?: StreamInfo['trigger'] };
}

export const MAX_PARTS = 128;

const envelope = record<Envelope>({
  sender: text(64),
  sequence: whole(0, Number.MAX_SAFE_INTEGER),
  before: whole(0, Number.MAX_SAFE_INTEGER),
  topic: optional(text(1024)),
  part: optional(
    record({ index: whole(0, MAX_PARTS - 1), of: whole(2, MAX_PARTS), trigger: optional(triggerMark) }),
  ),
});

const hasRepeats = (values: unknown[]): boolean => values.some((value, i) => values.indexOf(value) < i);

function checkLayout(stream: StreamInfo): void {
  const { kind, format, channels, pins } = stream;
  const formats = kind === 'adc' ? ['int16le', 'int8', 'float32le'] : ['uint16le', 'edges'];
  if (!formats.includes(format))
    refuse('stream.format', format, `one of ${formats.join(', ')} for kind ${kind}`);
  if (hasRepeats(channels) || (kind === 'gpio' && channels.length > 1))
    refuse('stream.channels', channels, kind === 'gpio' ? '[1] for GPIO' : 'free of repeats');
  if (pins && hasRepeats(pins)) refuse('stream.pins', pins, 'free of repeats');
  for (const name of PER_CHANNEL) {
    const required = name === 'voltsPerCount' && (format === 'int16le' || format === 'int8');
    if ((required || stream[name]) && stream[name]?.length !== channels.length)
      refuse(`stream.${name}`, stream[name], `a list of ${channels.length}, one per channel`);
  }
}

function checkExtent(stream: StreamInfo): void {
  const { firstSample, samples, trigger } = stream;
  if (samples > MAX_SAMPLE_INDEX - firstSample)
    refuse('stream.firstSample', firstSample, `such that the block ends by sample ${MAX_SAMPLE_INDEX}`);
  if (timeAtEnd(stream) > MAX_TIMESTAMP)
    refuse('stream.samples', samples, 'such that the block ends before the year 10000');
  if (trigger && trigger.index > samples)
    refuse('stream.trigger.index', trigger.index, `within the block's ${samples} samples`);
}

function readStream(given: unknown): StreamInfo {
  if (!isRecord(given))
    refuse('msg.stream', given, "a block's description: wire this node to a stream node's first output");
  const stream = description(given, 'stream');
  checkLayout(stream);
  checkExtent(stream);
  return stream;
}

const EDGE_LIMIT = `a list of at most ${MAX_EDGES_PER_MESSAGE} edges`;

function checkEdges(payload: unknown, { firstSample, samples }: StreamInfo): void {
  if (!Array.isArray(payload)) refuse('payload', payload, 'a list of edges: turn off "one message per edge"');
  if (payload.length > MAX_EDGES_PER_MESSAGE) refuse('payload', payload, EDGE_LIMIT);
  let earliest = firstSample;
  for (const [index, edge] of (payload as Edge[]).entries()) {
    const shaped = isRecord(edge) && PINS.includes(edge.pin) && (edge.level === 0 || edge.level === 1);
    if (
      !shaped ||
      !Number.isInteger(edge.sample) ||
      edge.sample < earliest ||
      edge.sample >= firstSample + samples
    ) {
      refuse(`payload[${index}]`, edge, 'a {pin, level, sample} within the block, in time order');
    }
    earliest = edge.sample;
  }
}

function withPayload(stream: StreamInfo, payload: unknown): Block {
  if (stream.format === 'edges') {
    checkEdges(payload, stream);
  } else {
    const bytes = stream.samples * stream.channels.length * BYTES_PER_SAMPLE[stream.format];
    if (!Buffer.isBuffer(payload) || payload.length !== bytes)
      refuse('payload', payload, `a Buffer of ${bytes} bytes, as msg.stream describes`);
  }
  return { payload, stream } as Block;
}

function occursMoreThan(bytes: Buffer, character: string, limit: number): boolean {
  const code = character.charCodeAt(0);
  let found = 0;
  for (let i = 0; i < bytes.length && found <= limit; i++) if (bytes[i] === code) found++;
  return found > limit;
}

/** Parsed JSON can take thirty times its text, so its size and its count of values are bounded first. */
function parseEdges(body: Buffer): unknown {
  if (
    body.length > MAX_EDGES_PER_MESSAGE * MAX_EDGE_JSON_BYTES ||
    occursMoreThan(body, '{', MAX_EDGES_PER_MESSAGE) ||
    occursMoreThan(body, '[', MAX_EDGES_PER_MESSAGE) ||
    occursMoreThan(body, ',', 4 * MAX_EDGES_PER_MESSAGE)
  ) {
    refuse('payload', body, EDGE_LIMIT);
  }
  try {
    return JSON.parse(body.toString());
  } catch {
    return refuse('payload', body, 'a list of edges in JSON');
  }
}

/** The block in `msg`, with a checked copy of its description. Throws a SettingError for anything else. */
export function readBlock(msg: { payload?: unknown; stream?: unknown }): Block {
  return withPayload(readStream(msg.stream), msg.payload);
}

/** The same for a packet's header and body. The body is looked at last. */
export function readPacket(
  header: Record<string, unknown>,
  body: Buffer,
): { block: Block; envelope: Envelope } {
  const checked = envelope(header, 'header');
  if (checked.part && checked.part.index >= checked.part.of)
    refuse('header.part.index', checked.part.index, `below ${checked.part.of}`);
  const stream = readStream(header.stream);
  const payload = stream.format === 'edges' ? parseEdges(body) : body;
  return { block: withPayload(stream, payload), envelope: checked };
}
