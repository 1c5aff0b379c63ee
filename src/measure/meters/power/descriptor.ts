import { channelField } from '../../../settings/channels';
import { SettingError } from '../../../settings/errors';
import { list, object, withDefault } from '../../../settings/fields';
import { describeMeter } from '../../meter';
import { powerMeter, type PowerFigures } from './meter';

export const MAX_POWER_PAIRS = 4;

const pair = object({ voltage: channelField, current: channelField });

export const power = describeMeter({
  name: 'power',
  schema: object({ power: withDefault(list(pair, 0, MAX_POWER_PAIRS, 'pairs of {voltage, current}'), []) }),
  group: 'Power',
  figures: {
    real: { unit: 'W', digitsOf: 'apparent', isUsual: true },
    reactive: { unit: 'var', digitsOf: 'apparent' },
    apparent: { unit: 'VA' },
    factor: { unit: '', decimals: 4 },
    // A total keeps its small steps however large it grows.
    energy: { unit: 'Wh', decimals: 6, isUsual: true, whenSilent: 'kept' },
  },
  isOn: ({ power }) => power.length > 0,
  check({ power }, asked) {
    const same = power.find(({ voltage, current }) => voltage === current);
    if (same) throw new SettingError('power', same, 'pairs of two different channels');
    if (asked && power.length === 0)
      throw new SettingError('power', power, `at least one pair of channels, since figures has ${asked}`);
  },
  start: (window, { power }) => powerMeter(window, power),
  // Several loads may share a voltage, so a power goes by its current.
  owners: ({ power = [] }) => (power as PowerFigures[]).map((figures) => [`ch${figures.current}`, figures]),
  silenced: ({ voltage, current, missedSeconds }) => ({
    voltage,
    current,
    ...(missedSeconds !== undefined && { missedSeconds }),
  }),
  trouble: ({ real }) => real === null && 'no power',
});
