import { bandList } from './bands';
import { channelField } from './channels';
import { SettingError } from './errors';
import { choice, flag, integer, list, number, object, optional, withDefault } from './fields';
import { parse, type Parsed } from './parse';

export type { Band } from './bands';

export const FFT_SIZES = [256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072, 262144];

export const CHANNEL_FIGURES = [
  'rms',
  'acRms',
  'mean',
  'min',
  'max',
  'peakToPeak',
  'crestFactor',
  'kurtosis',
  'frequency',
  'duty',
  'clipping',
  'thd',
  'phase',
  'bands',
] as const;
export const POWER_FIGURES = ['real', 'reactive', 'apparent', 'factor', 'energy'] as const;
export const LINE_FIGURES = ['count', 'edges', 'rising', 'falling', 'level'] as const;
const FIGURES = [...CHANNEL_FIGURES, ...POWER_FIGURES, ...LINE_FIGURES] as const;

export type FigureName = (typeof FIGURES)[number];

export const MAX_POWER_PAIRS = 4;

const powerPair = object({ voltage: channelField, current: channelField });

export type PowerPair = Parsed<typeof powerPair>;

export const measureSchema = object({
  window: withDefault(number(0.0001, 3600, 's'), 1),
  spectrum: withDefault(flag, false),
  fftSize: optional(choice(FFT_SIZES)),
  peaks: withDefault(integer(0, 100), 5),
  bands: withDefault(bandList, []),
  harmonics: withDefault(flag, false),
  power: withDefault(list(powerPair, 0, MAX_POWER_PAIRS, 'pairs of {voltage, current}'), []),
  output: withDefault(choice(['object', 'values']), 'object'),
  /** For `values`. None means the usual ones. */
  figures: withDefault(list(choice(FIGURES), 0, FIGURES.length, 'figures'), []),
});

export type MeasureSettings = Parsed<typeof measureSchema>;

const USUAL_FIGURES: FigureName[] = ['rms', 'frequency', 'thd', 'phase', 'bands', 'real', 'energy', 'count'];

export const figuresToSend = ({ figures }: MeasureSettings): FigureName[] =>
  figures.length > 0 ? [...new Set(figures)] : USUAL_FIGURES;

/** Reads a node's settings. A figure that is asked for as a value is measured, or else refused. */
export function readMeasureSettings(given: unknown): MeasureSettings {
  const settings = parse(measureSchema, given);
  const { power, bands, output } = settings;
  const same = power.find(({ voltage, current }) => voltage === current);
  if (same) throw new SettingError('power', same, 'pairs of two different channels');
  const figures = output === 'values' ? settings.figures : [];
  if (figures.includes('bands') && bands.length === 0)
    throw new SettingError('bands', bands, 'at least one band, since figures has bands');
  const ofPower = POWER_FIGURES.find((figure) => figures.includes(figure));
  if (ofPower && power.length === 0)
    throw new SettingError('power', power, `at least one pair of channels, since figures has ${ofPower}`);
  return {
    ...settings,
    spectrum: settings.spectrum && output === 'object',
    harmonics: settings.harmonics || figures.includes('thd') || figures.includes('phase'),
  };
}
