import { readChannel } from './channels';
import {
  choice,
  field,
  flag,
  integer,
  list,
  number,
  object,
  optional,
  text,
  toNumber,
  withDefault,
} from './fields';
import { inputsField } from './inputs';
import { MAX_BLOCK_SAMPLES } from './limits';
import { Unreadable } from './numeral';
import type { Parsed } from './parse';
import { readQuantity } from './quantity';
import { streamFields } from './stream';
import { unitNamed } from './unit-names';
import { CLOCK_HZ } from '../signal/units';

export const PLAYABLE_RATES = { min: 1e-3, max: CLOCK_HZ };

const JUMPER_VOLTS = new Map([
  ['lv', 1],
  ['1:1', 1],
  ['hv', 20],
  ['1:20', 20],
]);

const rangeField = field('LV, HV, or the volts at full scale from 1 uV to 1 MV', (value) => {
  const written = typeof value === 'string' ? value.trim().replace(/^(±|\+\/?-)/, '') : '';
  const volts = JUMPER_VOLTS.get(written.toLowerCase()) ?? readQuantity(written || value, unitNamed('V'));
  return volts instanceof Unreadable || (volts !== undefined && volts >= 1e-6 && volts <= 1e6)
    ? volts
    : undefined;
});

/** A file may have more channels than a board. */
const fileChannelField = field('a whole number from 1 to 65535', (value) => {
  const channel =
    readChannel(value) ?? toNumber(typeof value === 'string' ? value.replace(/^ch/i, '') : value);
  return channel !== undefined && Number.isInteger(channel) && channel >= 1 && channel <= 65535
    ? channel
    : undefined;
});

const speedField = field('0, or a number from 0.001 to 1000000', (value) => {
  const bare = typeof value === 'string' ? value.replace(/[x×]\s*$/i, '') : value;
  const speed = readQuantity(bare, unitNamed(''));
  return typeof speed !== 'number' || speed === 0 || (speed >= 1e-3 && speed <= 1e6) ? speed : undefined;
});

/** How a file is read. `sampleRate`, `range`, `resolution` and `sensors` supply only what it does not say. */
export const readingSchema = object({
  channels: optional(list(fileChannelField, 1, 4, 'channel numbers')),
  sampleRate: optional(number(PLAYABLE_RATES.min, PLAYABLE_RATES.max, 'Hz')),
  /** Volts at full scale: one for all channels, or one for each. */
  range: optional(list(rangeField, 1, 4, 'ranges')),
  resolution: optional(choice([16, 8])),
  /** The session calls these `inputs`, which on the canvas is a node's number of input ports. */
  sensors: inputsField,
  blockSamples: optional(integer(1, MAX_BLOCK_SAMPLES)),
});

export const playSchema = object({
  filename: withDefault(text(4096), ''),
  /** 1 is real time, and 0 as fast as the flow takes blocks. */
  speed: withDefault(speedField, 1),
  loop: withDefault(flag, false),
  ...readingSchema.shape,
  topic: streamFields.topic,
  ackWindow: streamFields.ackWindow,
  autostart: withDefault(flag, false),
});

export type ReadingSettings = Parsed<typeof readingSchema>;
export type PlaySettings = Parsed<typeof playSchema>;
