import { FIGURES, METER_SETTINGS, METERS } from '../measure/meters';
import { choice, flag, list, number, object, withDefault } from './fields';
import { parse, type Parsed } from './parse';

export const measureSchema = object({
  window: withDefault(number(0.0001, 3600, 's'), 1),
  ...METER_SETTINGS,
  output: withDefault(choice(['object', 'values']), 'object'),
  /** For `values`. None means the usual ones. */
  figures: withDefault(list(choice([...FIGURES.keys()]), 0, FIGURES.size, 'figures'), []),
  /** For `values`: each topic begins with the stream's, and not only where two streams would share it. */
  streamTopic: withDefault(flag, false),
});

export type MeasureSettings = Parsed<typeof measureSchema>;

export const figuresToSend = ({ figures }: MeasureSettings): string[] =>
  figures.length > 0
    ? [...new Set(figures)]
    : [...FIGURES].flatMap(([name, { isUsual }]) => (isUsual ? name : []));

/** Reads a node's settings. A figure that is asked for as a value is measured, or else refused. */
export function readMeasureSettings(given: unknown): MeasureSettings {
  const settings = parse(measureSchema, given);
  const sendsValues = settings.output === 'values';
  for (const meter of METERS) {
    const asked = Object.keys(meter.figures).find((name) => sendsValues && settings.figures.includes(name));
    Object.assign(settings, meter.check?.(settings, asked));
  }
  // It cannot leave as plain numbers.
  return { ...settings, spectrum: settings.spectrum && !sendsValues };
}
