// Calibration and equalizer together: what turns a channel's counts into volts.
import { dcGain, FLAT, type Coefficients } from './equalizer';
import { clamp } from './units';

export const CHANNELS = [1, 2, 3, 4];
export const RANGE_VOLTS = { LV: 1, HV: 20 } as const;
export const UNIT_GAIN = 32768;
export const MAX_OFFSET = 32767;

export type Range = keyof typeof RANGE_VOLTS;

export interface ChannelCalibration {
  /** 16-bit counts, added before the gain. */
  offset: number;
  gain: number;
}

export interface Calibration {
  source: string;
  channels: ChannelCalibration[];
  /** Whether the values were made for a calibration stage in front of the equalizer. */
  beforeEqualizer: boolean;
  /** The equalizer's gain at DC that each channel was calibrated with; null where that is unknown. */
  equalizerGains: (number | null)[];
}

export interface Equalization {
  source: string;
  channels: Coefficients[];
  bypassed: boolean;
}

export interface Conditioning {
  calibration: Calibration;
  equalization: Equalization;
  /** The volts that each channel's 32768 counts stand for. */
  fullScale: number[];
  revision: number;
}

export const perChannel = <T>(make: (index: number) => T): T[] =>
  CHANNELS.map((channel) => make(channel - 1));

export const manualCalibration = (source: string, channels: ChannelCalibration[]): Calibration => ({
  source,
  channels,
  beforeEqualizer: false,
  equalizerGains: perChannel(() => null),
});

export const NO_CALIBRATION = manualCalibration(
  'none',
  perChannel(() => ({ offset: 0, gain: 1 })),
);

export const BYPASS: Equalization = { source: 'bypass', channels: perChannel(() => FLAT), bypassed: true };

export const rangeVolts = (jumpers: { ranges: Range[]; fullScaleFactor: number }): number[] =>
  jumpers.ranges.map((range) => RANGE_VOLTS[range] * jumpers.fullScaleFactor);

export const gainRegister = (gain: number): number => Math.trunc(gain * UNIT_GAIN);

export function equalizerGains({ bypassed, channels }: Equalization): number[] {
  return channels.map((coefficients) => (bypassed ? 1 : dcGain(coefficients)));
}

/** The same correction, for a calibration stage behind the equalizer. */
export function behindEqualizer(calibration: Calibration, equalization: Equalization): Calibration {
  if (!calibration.beforeEqualizer) return calibration;
  const gains = equalizerGains(equalization);
  const channels = calibration.channels.map(({ offset, gain }, i) => ({
    offset: clamp(Math.round(offset * gains[i]), -MAX_OFFSET, MAX_OFFSET),
    gain,
  }));
  return { ...calibration, channels, beforeEqualizer: false };
}

/** The equalizer's gain at DC scales the counts, so a gain other than the calibrated one is divided out. */
export function fullScales(ranges: number[], calibration: Calibration, equalization: Equalization): number[] {
  return equalizerGains(equalization).map((gain, i) => {
    const ratio = gain > 0 ? (calibration.equalizerGains[i] ?? gain) / gain : 1;
    // The flat filter's gain is short of 1 by 2⁻²⁴, which is no reason for an untidy scale.
    return ranges[i] * (Math.abs(ratio - 1) < 1e-6 ? 1 : ratio);
  });
}

export function voltsPerCount({ fullScale }: Conditioning, channel: number, resolution: number): number {
  return fullScale[channel - 1] / 2 ** (resolution - 1);
}

/** The volts at which a channel clips, whether the converter or a later stage gets there first. */
export function clipLevels(
  conditioning: Conditioning,
  channel: number,
  resolution: number,
): [number, number] {
  const { calibration, equalization } = conditioning;
  const { offset, gain } = behindEqualizer(calibration, equalization).channels[channel - 1];
  const filterGain = equalizerGains(equalization)[channel - 1];
  // The equalizer's rounding shifts a level by some 20 counts.
  const reach = 32764 * Math.min(filterGain, 1) - (equalization.bypassed ? 2 : 48);
  const level = (sign: number): number => {
    const counts = sign * Math.min(Math.min(reach + sign * offset, 32764) * gain, 32764);
    return Math.floor(counts / 2 ** (16 - resolution)) * voltsPerCount(conditioning, channel, resolution);
  };
  return [level(-1), level(1)];
}
