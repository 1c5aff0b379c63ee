import { bandList } from '../../../settings/bands';
import { SettingError } from '../../../settings/errors';
import { object, withDefault } from '../../../settings/fields';
import { describeMeter, type Figures } from '../../meter';
import { bandMeter, type BandFigures } from './meter';

const bandsIn = ({ bands = [] }: Figures): BandFigures[] => bands as BandFigures[];

export const bands = describeMeter({
  name: 'bands',
  schema: object({ bands: withDefault(bandList, []) }),
  figures: {
    bands: {
      isUsual: true,
      // A plain number cannot carry a doubt.
      spread: (figures) =>
        bandsIn(figures).map(({ from, to, rms, problem }) => ({
          name: `${from}-${to}Hz`,
          value: problem ? null : rms,
          reason: problem,
        })),
    },
  },
  isOn: ({ bands }) => bands.length > 0,
  check({ bands }, asked) {
    if (asked && bands.length === 0)
      throw new SettingError('bands', bands, 'at least one band, since figures has bands');
  },
  needsShortTier: true,
  start: (window, { bands }) => bandMeter(window, bands),
  silenced: (figures) =>
    figures.bands ? { bands: bandsIn(figures).map(({ from, to }) => ({ from, to, rms: null })) } : {},
  trouble: (figures) => bandsIn(figures).some(({ problem }) => problem) && 'band not resolved',
});
