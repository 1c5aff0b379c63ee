import { flag, object, withDefault } from '../../../settings/fields';
import { describeMeter } from '../../meter';
import { HarmonicsMeter } from './meter';

export const harmonics = describeMeter({
  name: 'harmonics',
  schema: object({ harmonics: withDefault(flag, false) }),
  figures: {
    thd: { unit: '', decimals: 6, isUsual: true },
    phase: { unit: '°', decimals: 2, isUsual: true },
  },
  isOn: ({ harmonics }) => harmonics,
  check: (_settings, asked) => (asked ? { harmonics: true } : undefined),
  start: (window) => new HarmonicsMeter(window),
});
