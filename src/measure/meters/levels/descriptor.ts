import { object } from '../../../settings/fields';
import { describeMeter } from '../../meter';
import { levelMeter } from './meter';

export const levels = describeMeter({
  name: 'levels',
  schema: object({}),
  figures: {
    rms: { isUsual: true },
    acRms: {},
    mean: { digitsOf: 'rms' },
    min: {},
    max: {},
    peakToPeak: {},
    crestFactor: { unit: '' },
    kurtosis: { unit: '' },
    clipping: { unit: '' },
  },
  start: () => levelMeter,
  trouble: ({ clipping }) => clipping === true && 'clipping',
});
