import { object } from '../../../settings/fields';
import { describeMeter } from '../../meter';

export const cycles = describeMeter({
  name: 'cycles',
  schema: object({}),
  figures: { frequency: { unit: 'Hz', digits: 6, isUsual: true }, duty: { unit: '' } },
  start: () => ({ figures: (channel) => channel.cycles.figures(channel.variance) }),
});
