// The JSON file beside one of our recordings, of any version. It may have been edited, so all of it is checked.
import { readJsonText } from '../text/json-text';
import { MAX_SAMPLE_INDEX } from '../../block/read-block';
import { explaining } from '../../settings/errors';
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
  toNumber,
  withDefault,
  type Field,
} from '../../settings/fields';
import { MAX_BLOCK_SAMPLES, MAX_INPUT } from '../../settings/limits';
import { parse, type Parsed } from '../../settings/parse';
import { PLAYABLE_RATES } from '../../settings/play';
import * as z from 'zod/mini';
import { FileBytes } from '../reading/file-bytes';

const FORMAT = 'redpitaya-stream-recording';
const COMMENT_FORMAT = 'redpitaya-stream-inputs';
const DAMAGED = 'The .json file beside it is damaged';
const NEWEST_VERSION = 2;
const MAX_BYTES = 2 ** 23;
const MAX_ENTRIES = 100_000;

const count = integer(0, MAX_SAMPLE_INDEX);
const real = field('a number', (value) => (typeof value === 'number' ? value : undefined));
const perChannel = <T>(item: Field<T>): Field<T[] | undefined> =>
  optional(list(item, 1, 4, 'items, one a channel'));
/** Unlike a list in the settings, it passes over fields that it does not know. */
const entries = <T>(item: z.ZodMiniType<T>): Field<T[]> =>
  withDefault(
    z.array(item, { error: 'a list' }).check(z.maxLength(MAX_ENTRIES, `at most ${MAX_ENTRIES} long`)),
    [],
  );

const trigger = object({
  index: integer(-MAX_SAMPLE_INDEX, MAX_SAMPLE_INDEX),
  count,
  source: text(32),
  forced: flag,
});

const span = { sample: count, samples: count };

const scaling = {
  voltsPerCount: perChannel(real),
  inputs: perChannel(
    object({ name: text(MAX_INPUT.name), unit: text(MAX_INPUT.unit), scale: real, offset: real }),
  ),
  clipLevels: perChannel(list(real, 2, 2, 'numbers')),
};

/** A WAV file with sensors has these in its own header too. */
const channelsSchema = object({
  channels: list(integer(1, 4), 1, 4, 'channel numbers'),
  sampleRate: number(PLAYABLE_RATES.min, PLAYABLE_RATES.max, 'Hz'),
  ...scaling,
  voltsPerCount: list(real, 1, 4, 'numbers'),
});

const schema = object({
  ...channelsSchema.shape,
  blockScaling: optional(object(scaling)),
  clippedSpans: optional(
    entries(object({ ...span, channels: list(integer(1, 4), 0, 4, 'channel numbers') })),
  ),
  unsettledSpans: optional(entries(object(span))),
  timestamp: real,
  firstSample: count,
  lostBefore: withDefault(count, 0),
  lostInexact: optional(flag),
  lostAfter: withDefault(count, 0),
  samples: withDefault(count, 0),
  complete: withDefault(flag, false),
  gaps: entries(object({ ...span, inexact: optional(flag) })),
  trigger: optional(trigger),
  captures: entries(
    object({
      sample: count,
      samples: integer(0, MAX_BLOCK_SAMPLES),
      firstSample: count,
      timestamp: real,
      lostBefore: withDefault(count, 0),
      lostInexact: optional(flag),
      deadTime: optional(real),
      trigger,
    }),
  ),
  simulated: withDefault(flag, false),
  calibration: optional(text(32)),
  equalizer: optional(text(32)),
  revision: optional(count),
  unsettled: optional(count),
  board: optional(text(64)),
  topic: optional(text(1024)),
  blockFormat: optional(choice(['int16le', 'int8', 'float32le'])),
  blockSamples: optional(count),
});

export type Sidecar = Parsed<typeof schema>;
export type RecordedChannels = Parsed<typeof channelsSchema>;

function checkLengths(channels: number[], scaled: Sidecar['blockScaling']): void {
  for (const name of ['voltsPerCount', 'inputs', 'clipLevels'] as const)
    if (scaled?.[name] && scaled[name].length !== channels.length)
      throw new Error(`${name} does not have one item for each channel`);
}

/** From the comment in a WAV file. Undefined for any other comment. */
export function readChannelsComment(comment: string): RecordedChannels | undefined {
  if (!comment.includes(`"${COMMENT_FORMAT}"`)) return undefined;
  return explaining('The comment in its header is damaged', () => {
    const recorded = parse(channelsSchema, readJsonText(comment));
    checkLengths(recorded.channels, recorded);
    return recorded;
  });
}

function checked(content: Record<string, unknown>): Sidecar {
  const sidecar = parse(schema, content);
  for (const name of ['gaps', 'captures'] as const) {
    const spans = sidecar[name];
    const at = spans.findIndex(
      ({ sample }, i) => i > 0 && sample < spans[i - 1].sample + spans[i - 1].samples,
    );
    if (at >= 0) throw new Error(`${name}[${at}] begins before the one ahead of it ends`);
  }
  for (const scaled of [sidecar, sidecar.blockScaling]) checkLengths(sidecar.channels, scaled);
  return sidecar;
}

/** Undefined if the recording at `path` has none. Another program's JSON of that name is passed over. */
export async function readSidecar(path: string): Promise<Sidecar | undefined> {
  const bytes = await FileBytes.headOf(`${path}.json`, MAX_BYTES + 1);
  if (!bytes) return undefined;
  const content = explaining(DAMAGED, () => {
    if (bytes.length > MAX_BYTES) throw new Error(`it has more than ${MAX_BYTES} bytes`);
    return readJsonText(bytes);
  });
  if (!isRecord(content) || content.format !== FORMAT) return undefined;
  const version = toNumber(content.version) ?? 0;
  if (version > NEWEST_VERSION)
    throw new Error(`A later release recorded it, as version ${version}. Update this package`);
  return explaining(DAMAGED, () => checked(content));
}
