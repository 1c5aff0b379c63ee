import type { FilterSpec } from '../filter/dsp/design';
import { CLOCK_HZ } from '../signal/units';
import { channelList } from './channels';
import { SettingError } from './errors';
import { choice, integer, number, object, optional, text, withDefault } from './fields';
import type { Parsed } from './parse';

const OPERATIONS = [
  'lowpass',
  'highpass',
  'bandpass',
  'bandstop',
  'integrate',
  'envelope',
  'resample',
] as const;
export const DEFAULT_CUTOFF = { lowpass: 1000, highpass: 10, integrate: 10 };

const frequency = number(0.0001, CLOCK_HZ / 2, 'Hz');

export const filterSchema = object({
  operation: withDefault(choice(OPERATIONS), 'lowpass'),
  cutoff: optional(frequency),
  from: withDefault(frequency, 10),
  to: withDefault(frequency, 1000),
  order: withDefault(integer(1, 16), 4),
  sampleRate: withDefault(number(0.001, CLOCK_HZ, 'Hz'), 1000),
  channels: optional(channelList),
  topic: withDefault(text(256), ''),
});

export type FilterSettings = Parsed<typeof filterSchema>;

export type Operation = FilterSpec | { operation: 'resample'; sampleRate: number };

/** The settings that the chosen operation uses. Throws where they do not go together. */
export function operationOf({ operation, cutoff, from, to, order, sampleRate }: FilterSettings): Operation {
  if (operation === 'resample') return { operation, sampleRate };
  if (operation === 'integrate' && order < 2)
    throw new SettingError('order', order, 'at least 2 to integrate, or an offset stays in the result');
  if (operation === 'lowpass' || operation === 'highpass' || operation === 'integrate')
    return { operation, order, cutoff: cutoff ?? DEFAULT_CUTOFF[operation] };
  if (to <= from) throw new SettingError('to', to, `above the band's start, ${from} Hz`);
  return { operation, order, from, to };
}

/** Throws unless a stream at this rate can hold the filter's frequencies. */
export function checkRate(spec: FilterSpec, sampleRate: number): void {
  const [name, highest] = 'cutoff' in spec ? ['cutoff', spec.cutoff] : ['to', spec.to];
  if (highest >= sampleRate / 2)
    throw new SettingError(
      name,
      highest,
      `below ${Number((sampleRate / 2).toPrecision(7))} Hz, half the stream's rate`,
    );
}
