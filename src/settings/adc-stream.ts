import { canAverage, MAX_DECIMATION } from '../signal/decimation';
import { channelList } from './channels';
import { SettingError } from './errors';
import { choice, flag, integer, object, withDefault } from './fields';
import type { Parsed } from './parse';
import { streamFields } from './stream';

export const adcStreamSchema = object({
  channels: withDefault(channelList, [1, 2, 3, 4]),
  decimation: withDefault(integer(1, MAX_DECIMATION), 125),
  averaging: withDefault(flag, false),
  resolution: withDefault(choice([16, 8]), 16),
  format: withDefault(choice(['raw', 'volts', 'units']), 'raw'),
  testPattern: withDefault(flag, false),
  ...streamFields,
});

export type AdcStreamSettings = Parsed<typeof adcStreamSchema>;

export function checkAveraging({ averaging, decimation }: AdcStreamSettings): void {
  if (averaging && !canAverage(decimation)) {
    throw new SettingError('decimation', decimation, '1, 2, 4, 8, or 16 and above while averaging is on');
  }
}
