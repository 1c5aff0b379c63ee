// Decides whether a message is a block, for the nodes that take one.
import { SettingError } from '../settings/errors';
import {
  choice,
  field,
  flag,
  integer,
  isRecord,
  list,
  number,
  object,
  optional,
  text,
  withDefault,
} from '../settings/fields';
import { parse } from '../settings/parse';
import { BYTES_PER_SAMPLE, type Block, type Edge, type StreamInfo } from '../signal/block';
import { PINS } from '../signal/pins';
import { CLOCK_HZ } from '../signal/units';

const count = integer(0, Number.MAX_SAFE_INTEGER);
const volts = number(-1e6, 1e6, 'V');
const scale = field('a number above 0', (value) =>
  typeof value === 'number' && value > 0 && value < Infinity ? value : undefined,
);

const streamSchema = object({
  kind: choice(['adc', 'gpio']),
  channels: withDefault(list(integer(1, 4), 1, 4, 'channel numbers'), [1]),
  format: choice(['int16le', 'int8', 'float32le', 'uint16le', 'edges']),
  samples: count,
  sampleRate: number(1e-3, CLOCK_HZ, 'Hz'),
  firstSample: count,
  lostBefore: withDefault(count, 0),
  lostInexact: optional(flag),
  voltsPerCount: optional(list(scale, 1, 4, 'numbers')),
  clipLevels: optional(list(list(volts, 2, 2, 'numbers'), 1, 4, 'pairs')),
  timestamp: number(0, 8.64e15, 'ms'),
  run: withDefault(count, 0),
  simulated: withDefault(flag, false),
  trigger: optional(object({ index: count, count, source: text(32), forced: flag })),
  deadTime: optional(number(0, 1e9, 's')),
  calibration: optional(text(32)),
  equalizer: optional(text(32)),
  revision: optional(count),
  unsettled: optional(count),
  pins: optional(list(choice(PINS), 1, 16, 'pins')),
  board: optional(text(64)),
  initial: optional(integer(0, 0xffff)),
});

function checkLayout(stream: StreamInfo): void {
  const { kind, format, channels } = stream;
  const formats = kind === 'adc' ? ['int16le', 'int8', 'float32le'] : ['uint16le', 'edges'];
  if (!formats.includes(format)) {
    throw new SettingError('stream.format', format, `one of ${formats.join(', ')} for kind ${kind}`);
  }
  if (new Set(channels).size !== channels.length || (kind === 'gpio' && channels.length > 1)) {
    throw new SettingError('stream.channels', channels, kind === 'gpio' ? '[1] for GPIO' : 'free of repeats');
  }
  for (const name of ['voltsPerCount', 'clipLevels'] as const) {
    const required = name === 'voltsPerCount' && (format === 'int16le' || format === 'int8');
    if ((required || stream[name]) && stream[name]?.length !== channels.length) {
      throw new SettingError(`stream.${name}`, stream[name], `a list of ${channels.length}, one per channel`);
    }
  }
}

function checkEdges(payload: unknown, { firstSample, samples }: StreamInfo): void {
  if (!Array.isArray(payload))
    throw new SettingError('payload', payload, 'a list of edges: turn off "one message per edge"');
  let earliest = firstSample;
  for (const [index, edge] of (payload as Edge[]).entries()) {
    const shaped = isRecord(edge) && PINS.includes(edge.pin) && (edge.level === 0 || edge.level === 1);
    if (
      !shaped ||
      !Number.isInteger(edge.sample) ||
      edge.sample < earliest ||
      edge.sample >= firstSample + samples
    ) {
      throw new SettingError(
        `payload[${index}]`,
        edge,
        'a {pin, level, sample} within the block, in time order',
      );
    }
    earliest = edge.sample;
  }
}

/** The block in `msg`, with a checked copy of its description. Throws a SettingError for anything else. */
export function readBlock(msg: { payload?: unknown; stream?: unknown }): Block {
  if (!isRecord(msg.stream)) {
    throw new SettingError(
      'msg.stream',
      msg.stream,
      "a block's description: wire this node to a stream node's first output",
    );
  }
  const given = Object.entries(parse(streamSchema, msg.stream, 'stream'));
  const stream = Object.fromEntries(
    given.filter(([, value]) => value !== undefined),
  ) as unknown as StreamInfo;
  checkLayout(stream);
  const { payload } = msg;
  if (stream.format === 'edges') {
    checkEdges(payload, stream);
  } else {
    const bytes = stream.samples * stream.channels.length * BYTES_PER_SAMPLE[stream.format];
    if (!Buffer.isBuffer(payload) || payload.length !== bytes) {
      throw new SettingError('payload', payload, `a Buffer of ${bytes} bytes, as msg.stream describes`);
    }
  }
  return { payload, stream } as Block;
}
