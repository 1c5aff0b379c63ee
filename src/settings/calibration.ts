import { CHANNELS, MAX_OFFSET, NO_CALIBRATION, UNIT_GAIN } from '../signal/conditioning';
import type { Feature } from './backends';
import { channelItems, channelList } from './channels';
import { SettingError } from './errors';
import { choice, exact, integer, isRecord, number, object, prepared, withDefault } from './fields';
import { withRoomForFour } from './input-count';
import { checkNames, parse, type Parsed } from './parse';
import { passOver } from './passed-over';

/** What the registers hold. */
export const calibrationLimits = { offset: MAX_OFFSET, gain: 0xffff / UNIT_GAIN };

export const calibrationFields = {
  offset: integer(-MAX_OFFSET, MAX_OFFSET),
  gain: number(0.1, calibrationLimits.gain),
};

export const channelCalibrationSchema = object({
  offset: withDefault(calibrationFields.offset, 0),
  gain: withDefault(calibrationFields.gain, 1),
});

export const calibrateSchema = object({
  source: withDefault(choice(['eeprom', 'factory', 'manual', 'none']), 'eeprom'),
  channels: withDefault(
    prepared(
      (items) => withRoomForFour(items, {}),
      channelItems(exact(channelCalibrationSchema, passOver), 'of {offset, gain}'),
    ),
    NO_CALIBRATION.channels,
  ),
});

export type CalibrateSettings = Parsed<typeof calibrateSchema>;

export const calibrateNeeds = ({ source }: Pick<CalibrateSettings, 'source'>): Feature[] =>
  source === 'factory' ? ['factoryCalibration'] : [];

const channelsField = withDefault(channelList, CHANNELS);

/** What an inject node sends unless told otherwise. */
const isTimestamp = (payload: unknown): boolean => typeof payload === 'number' && payload > 1e9;

/** Which channels to measure: a list, or `{channels}`. Nothing, or a timestamp, means all four. */
export function readMeasurement(options: unknown, furtherNames: string[] = []): { channels: number[] } {
  if (isTimestamp(options) || options === true) return { channels: CHANNELS };
  if (!isRecord(options)) return { channels: parse(channelsField, options, 'channels') };
  checkNames(options, ['channels', 'channel', ...furtherNames]);
  const channels = parse(channelsField, options.channels ?? options.channel, 'channels');
  if (parse(withDefault(channelList, channels), options.channel, 'channel').join() !== channels.join())
    throw new SettingError('channel', options.channel, 'left out when channels is given');
  return { channels };
}

export function readReference(options: unknown): { volts: number; channels: number[] } {
  const given = isRecord(options) ? options : { volts: options };
  return { volts: parse(number(-40, 40, 'V'), given.volts, 'volts'), ...readMeasurement(given, ['volts']) };
}
