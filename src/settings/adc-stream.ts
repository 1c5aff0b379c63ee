import { canAverage, decimationFor, MAX_DECIMATION, MIN_SEARCHED_DECIMATION } from '../signal/decimation';
import { CLOCK_HZ } from '../signal/units';
import type { Feature } from './backends';
import { channelList } from './channels';
import { showClockRate } from './clock-rate';
import { SettingError } from './errors';
import { choice, flag, integer, number, object, optional, withDefault } from './fields';
import type { Parsed } from './parse';
import { streamFields } from './stream';

export const adcStreamSchema = object({
  channels: withDefault(channelList, [1, 2, 3, 4]),
  /** Takes the place of `decimation` and `averaging`. */
  sampleRate: optional(number(1, CLOCK_HZ, 'Hz')),
  decimation: withDefault(integer(1, MAX_DECIMATION), 125),
  averaging: withDefault(flag, false),
  resolution: withDefault(choice([16, 8]), 16),
  format: withDefault(choice(['raw', 'volts', 'units']), 'raw'),
  testPattern: withDefault(flag, false),
  ...streamFields,
});

export type AdcStreamSettings = Parsed<typeof adcStreamSchema>;

export const rateOf = ({ sampleRate, decimation }: AdcStreamSettings, clockRate: number): number =>
  sampleRate ?? clockRate / decimation;

export const bytesPerSample = ({ format, resolution }: AdcStreamSettings): number =>
  format === 'raw' ? resolution / 8 : 4;

/** The hardware's decimation, unless another stream needs a lower one. */
export const ownDecimation = ({ sampleRate, decimation }: AdcStreamSettings, clockRate: number): number =>
  sampleRate === undefined ? decimation : decimationFor(sampleRate, clockRate);

export function checkAdcStream(
  { sampleRate, averaging, decimation, testPattern }: AdcStreamSettings,
  clockRate: number,
): void {
  if (sampleRate !== undefined && sampleRate > clockRate)
    throw new SettingError(
      'sampleRate',
      sampleRate,
      `at most ${showClockRate(clockRate)}, the board's clock rate`,
    );
  if (sampleRate === undefined && averaging && !canAverage(decimation))
    throw new SettingError('decimation', decimation, '1, 2, 4, 8, or 16 and above while averaging is on');
  if (sampleRate !== undefined && testPattern)
    throw new SettingError(
      'testPattern',
      testPattern,
      'off with a sample rate, whose filter would blur the ramp. Use a decimation',
    );
}

export function adcNeeds(settings: AdcStreamSettings, clockRate: number): Feature[] {
  const needs: Feature[] = [];
  if (settings.testPattern) needs.push('ramp');
  if (settings.averaging && settings.sampleRate === undefined) needs.push('averaging');
  if (settings.mode === 'triggered' && ownDecimation(settings, clockRate) < MIN_SEARCHED_DECIMATION)
    needs.push('fullRateCaptures');
  return needs;
}
