// Joins what a file says with what the user has set. What neither says is asked for, never assumed.
import { SettingError } from '../settings/errors';
import { MAX_INPUT } from '../settings/limits';
import { PLAYABLE_RATES, type ReadingSettings } from '../settings/play';
import type { Input, StreamInfo } from '../block/block';
import { PLAIN_VOLTS } from '../block/inputs';
import type { Column, Opening, PlayedFormat, FileContent, Warn } from '../files/reading/content';

const MAX_CHANNELS = 4;
/** The unit of a channel whose range nobody has given: its share of full scale. */
const FULL_SCALE = 'FS';
/** A set rate this close to the file's is taken for the same one, with more digits. */
const SAME_RATE = 1e-3;

/** What all blocks of a recording have in common. */
export interface Description extends Pick<
  StreamInfo,
  'channels' | 'sampleRate' | 'voltsPerCount' | 'clipLevels'
> {
  format: PlayedFormat;
  inputs: Input[];
}

export interface Reading {
  description: Description;
  /** The file's columns that are played, and what turns each one's stored values into a block's samples. */
  positions: number[];
  gains: number[];
}

/** Each played column's position, and its channel number in the blocks. */
function pick({ columns }: FileContent, wanted: number[] | undefined, warn: Warn): [number, number][] {
  const own = columns.flatMap(({ channel }) => channel ?? []);
  const numbers = new Set(own).size === columns.length ? own : columns.map((_, i) => i + 1);
  const chosen = wanted ? [...new Set(wanted)] : numbers.slice(0, MAX_CHANNELS);
  if (!wanted && numbers.length > MAX_CHANNELS)
    warn(
      'channels',
      `The file has ${numbers.length} channels, and the first four are played. Set channels for others`,
    );
  if (!chosen.every((channel) => numbers.includes(channel))) {
    const present = numbers.length > MAX_CHANNELS ? `1 to ${numbers.length}` : numbers.join(', ');
    throw new SettingError('channels', wanted, `among those of the file, which are ${present}`);
  }
  const keepsNumbers = chosen.every((channel) => channel <= MAX_CHANNELS);
  return chosen.map((channel, i) => [numbers.indexOf(channel), keepsNumbers ? channel : i + 1]);
}

function rateOf(source: FileContent, columns: Column[], opening: Opening): number | undefined {
  const { settings, sidecar, warn } = opening;
  const rates = [...new Set(columns.map(({ sampleRate }) => sampleRate ?? source.sampleRate))];
  if (rates.length > 1)
    throw new Error('Its channels differ in their rates. Set channels to some that agree');
  const [stated] = rates;
  const given = settings.sampleRate;
  if (stated === undefined) return given;
  const agrees = given !== undefined && Math.abs(given / stated - 1) < SAME_RATE;
  if (given !== undefined && !agrees)
    warn('rate', `The file's own rate of ${stated} Hz is used, and not ${given} Hz`);
  if (stated < PLAYABLE_RATES.min || stated > PLAYABLE_RATES.max)
    throw new Error(`Its rate of ${stated} Hz is not from ${PLAYABLE_RATES.min} to ${PLAYABLE_RATES.max} Hz`);
  return agrees && !sidecar ? given : stated;
}

/** One range serves all. Several go with the played channels in order, and four with the inputs. */
function rangesOf({ range }: ReadingSettings, channels: number[]): number[] | undefined {
  if (!range || range.length === channels.length) return range;
  if (range.length === 1) return channels.map(() => range[0]);
  if (range.length === MAX_CHANNELS) return channels.map((channel) => range[channel - 1]);
  throw new SettingError('range', range, `one for all channels, or one for each of the ${channels.length}`);
}

const hasSensor = ({ unit, scale, offset }: Omit<Input, 'name'>): boolean =>
  unit !== PLAIN_VOLTS.unit || scale !== 1 || offset !== 0;

function inputOf(column: Column, set: Input, isVolts: boolean): Input {
  const name = (column.name || set.name).slice(0, MAX_INPUT.name);
  const own = column.input;
  if (own && hasSensor(own))
    return { name, unit: own.unit.slice(0, MAX_INPUT.unit), scale: own.scale, offset: own.offset };
  if (isVolts || hasSensor(set)) return { ...set, name };
  const hasFullScale = column.fullScale !== undefined && column.limit !== undefined;
  return { ...set, name, unit: hasFullScale ? FULL_SCALE : '' };
}

function refuseUnanswered(source: FileContent, needsRate: boolean, needsRange: boolean): never {
  const what = [needsRate && 'rate', needsRange && 'range'].filter(Boolean).join(' or its ');
  const advice = [needsRate && 'sampleRate', needsRange && "range to LV or HV, as the board's jumpers were"];
  const doubt = needsRate && source.rateDoubt ? ` ${source.rateDoubt}.` : '';
  throw new Error(`The file does not say its ${what}.${doubt} Set ${advice.filter(Boolean).join(', and ')}`);
}

export function describe(source: FileContent, opening: Opening): Reading {
  const { settings, warn } = opening;
  const picked = pick(source, settings.channels, warn);
  const [positions, channels] = [picked.map(([position]) => position), picked.map(([, channel]) => channel)];
  const columns = positions.map((position) => source.columns[position]);
  const sampleRate = rateOf(source, columns, opening);
  const isUnranged = columns.some(({ factor }) => factor === undefined);
  const ranges = isUnranged ? rangesOf(settings, channels) : undefined;
  const needsRange = isUnranged && !ranges && source.byRedPitaya === true;
  if (sampleRate === undefined || needsRange) refuseUnanswered(source, sampleRate === undefined, needsRange);

  const inputs = columns.map((column, i) =>
    inputOf(column, settings.sensors[channels[i] - 1], column.factor !== undefined || ranges !== undefined),
  );
  if (inputs.some(({ unit }, i) => columns[i].factor === undefined && [FULL_SCALE, ''].includes(unit)))
    warn(
      'range',
      'The file does not say its range or unit, so its values are not volts. Set range, or sensors',
    );
  const factors = columns.map(({ factor, fullScale = 1 }, i) => factor ?? (ranges?.[i] ?? 1) / fullScale);
  const format = columns.every((column) => column.format === columns[0].format)
    ? columns[0].format
    : 'float32le';
  const isFloat = format === 'float32le';
  const levels = columns.map(({ clipLevels, limit, fullScale = 1 }, i): [number, number] | undefined => {
    const reach = isFloat ? (limit ?? (source.byRedPitaya ? 32764 / 32768 : undefined)) : undefined;
    const range = factors[i] * fullScale;
    return clipLevels ?? (reach === undefined ? undefined : [-range, range * reach]);
  });
  return {
    positions,
    gains: columns.map(({ widening = 1 }, i) => (isFloat ? factors[i] : 1 / widening)),
    description: {
      channels,
      format,
      sampleRate,
      ...(!isFloat && { voltsPerCount: columns.map(({ widening = 1 }, i) => factors[i] * widening) }),
      inputs,
      ...(levels.every((pair) => pair !== undefined) && { clipLevels: levels }),
    },
  };
}
