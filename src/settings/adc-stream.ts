import * as z from 'zod/mini';
import { canAverage, MAX_DECIMATION } from '../signal/decimation';
import { SettingError } from './errors';
import { choice, flag, integer, list, object, withDefault, type Field } from './fields';
import type { Parsed } from './parse';
import { streamFields } from './stream';

/** Channel numbers, in the order given and without repeats. */
export const channelList: Field<number[]> = z.pipe(
  list(integer(1, 4), 1, 4, 'channel numbers'),
  z.transform((channels) => [...new Set(channels)]),
);

export const adcStreamSchema = object({
  channels: withDefault(channelList, [1, 2, 3, 4]),
  decimation: withDefault(integer(1, MAX_DECIMATION), 125),
  averaging: withDefault(flag, false),
  resolution: withDefault(choice([16, 8]), 16),
  format: withDefault(choice(['raw', 'volts']), 'raw'),
  testPattern: withDefault(flag, false),
  ...streamFields,
});

export type AdcStreamSettings = Parsed<typeof adcStreamSchema>;

export function checkAveraging({ averaging, decimation }: AdcStreamSettings): void {
  if (averaging && !canAverage(decimation)) {
    throw new SettingError('decimation', decimation, '1, 2, 4, 8, or 16 and above while averaging is on');
  }
}
