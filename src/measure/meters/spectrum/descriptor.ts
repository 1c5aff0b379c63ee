import { choice, flag, integer, object, optional, withDefault } from '../../../settings/fields';
import { describeMeter } from '../../meter';
import { spectrumMeter } from './meter';

const FFT_SIZES = [256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072, 262144];

export const spectrum = describeMeter({
  name: 'spectrum',
  schema: object({
    spectrum: withDefault(flag, false),
    fftSize: optional(choice(FFT_SIZES)),
    peaks: withDefault(integer(0, 100), 5),
  }),
  figures: {},
  isOn: ({ spectrum }) => spectrum,
  start: spectrumMeter,
  silenced: ({ peaks }) => (peaks ? { peaks: [] } : {}),
});
