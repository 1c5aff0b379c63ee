// The JSON in which calibration and equalizer values are exported and stored.
import { calibrationFields } from '../settings/calibration';
import { channelItems } from '../settings/channels';
import { coefficientsField } from '../settings/equalizer';
import { SettingError, toError } from '../settings/errors';
import {
  choice,
  exact,
  field,
  isRecord,
  list,
  number,
  object,
  optional,
  text,
  toNumber,
  withDefault,
} from '../settings/fields';
import { withRoomForFour } from '../settings/input-count';
import { MAX_IMPORT_BYTES } from '../settings/limits';
import { parse } from '../settings/parse';
import { passOver } from '../settings/passed-over';
import {
  CHANNELS,
  NO_CALIBRATION,
  perChannel,
  type Calibration,
  type ChannelCalibration,
  type Equalization,
  type Range,
} from '../signal/conditioning';
import { readZone } from './eeprom';
import { readJsonText } from './text/json-text';
import { decodeText } from './text/text-file';

const CALIBRATION_FORMAT = 'redpitaya-stream-calibration';
const EQUALIZER_FORMAT = 'redpitaya-stream-equalizer';
const VERSION = 1;

export interface CalibrationFile {
  format: string;
  version: number;
  created: string;
  source: string;
  ranges: Range[];
  channels: ChannelCalibration[];
  equalizerGains: (number | null)[];
}

const version = field(`${VERSION}; a later one needs a later release of this package`, (value) =>
  toNumber(value) === VERSION ? VERSION : undefined,
);

// Unlike a node's settings, a file gets no defaults for its values: a missing one is damage.
const calibrationSchema = object({
  format: choice([CALIBRATION_FORMAT]),
  version,
  source: withDefault(text(32), 'imported'),
  ranges: list(choice(['LV', 'HV']), 4, 4, 'ranges'),
  channels: channelItems(exact(object(calibrationFields), passOver), 'of {offset, gain}'),
  equalizerGains: withDefault(list(optional(number(1e-9, 1e12)), 0, 4, 'gains'), []),
});

const equalizerSchema = object({
  format: choice([EQUALIZER_FORMAT]),
  version,
  source: text(32),
  channels: channelItems(coefficientsField, 'filters'),
});

/** `calibration` must be for a stage behind the equalizer. The file has as many channels as `ranges`. */
export function calibrationFile(
  { source, channels, equalizerGains }: Calibration,
  ranges: Range[],
): CalibrationFile {
  const created = new Date().toISOString();
  return structuredClone({
    format: CALIBRATION_FORMAT,
    version: VERSION,
    created,
    source,
    ranges,
    channels: channels.slice(0, ranges.length),
    equalizerGains: equalizerGains.slice(0, ranges.length),
  });
}

/** A file for two inputs as one for four. */
function widened(content: unknown): unknown {
  if (!isRecord(content)) return content;
  const channels = withRoomForFour(content.channels, NO_CALIBRATION.channels[0]);
  return { ...content, channels, ranges: withRoomForFour(content.ranges, 'LV') };
}

/** `ranges` are those of the inputs that the board has. */
export function readCalibrationFile(content: unknown, ranges: Range[]): Calibration {
  const file = parse(calibrationSchema, ranges.length < CHANNELS.length ? widened(content) : content);
  if (ranges.some((range, i) => range !== file.ranges[i])) {
    throw new SettingError(
      'ranges',
      file.ranges.slice(0, ranges.length),
      `${ranges.join(', ')} as in the session: a calibration holds for one jumper setting`,
    );
  }
  const equalizerGains = perChannel((i) => file.equalizerGains[i] ?? null);
  return { source: file.source, channels: file.channels, beforeEqualizer: false, equalizerGains };
}

/** An exported file as an object, text or bytes, or the bytes of an EEPROM image. */
export function importCalibration(content: unknown, ranges: Range[]): Calibration {
  if (isRecord(content)) return readCalibrationFile(content, ranges);
  if (typeof content !== 'string' && !(content instanceof Uint8Array)) {
    throw new SettingError('payload', content, 'an exported calibration, or an EEPROM image as a Buffer');
  }
  if (content.length > MAX_IMPORT_BYTES)
    throw new SettingError("the import's size", content.length, `at most ${MAX_IMPORT_BYTES} bytes`);
  if (content.length === 0) throw new Error('The calibration cannot be imported: it is empty');
  const isImage = typeof content !== 'string' && !/^[ -~]/.test(decodeText(content).trimStart());
  try {
    return isImage
      ? readZone(content, 'eeprom', ranges).calibration
      : readCalibrationFile(readJsonText(content), ranges);
  } catch (error) {
    if (error instanceof SettingError) throw error;
    throw new Error(
      `The ${isImage ? 'EEPROM image' : 'calibration'} cannot be imported: ${toError(error).message}`,
      { cause: error },
    );
  }
}

export function equalizerFile({ source, channels }: Equalization): object {
  return { format: EQUALIZER_FORMAT, version: VERSION, created: new Date().toISOString(), source, channels };
}

export function readEqualizerFile(content: unknown): Equalization {
  const { source, channels } = parse(equalizerSchema, content);
  return { source, channels, bypassed: false };
}
