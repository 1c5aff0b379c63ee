// From samples to the user's unit, and whether they have clipped. Every consumer of blocks asks here.
import { voltsScale, type Input, type StreamInfo } from './block';

export const PLAIN_VOLTS: Input = { name: '', unit: 'V', scale: 1, offset: 0 };

/** value = sample × factor + offset. The factor may be negative. */
export interface Conversion {
  /** The input's name, or else `ch1` and so on. */
  label: string;
  unit: string;
  factor: number;
  offset: number;
}

export const inputOf = (stream: StreamInfo, position: number): Input =>
  stream.inputs?.[position] ?? PLAIN_VOLTS;

/** For the channel at `position` in the payload. */
export function conversionOf(stream: StreamInfo, position: number): Conversion {
  const { name, unit, scale, offset } = inputOf(stream, position);
  return {
    label: name || `ch${stream.channels[position]}`,
    unit,
    factor: voltsScale(stream, position) * scale,
    offset,
  };
}

/** Clip levels, or any other low and high volts, in the input's unit. */
export function rangeInUnit([low, high]: [number, number], { scale, offset }: Input): [number, number] {
  const ends = [low * scale + offset, high * scale + offset];
  return [Math.min(...ends), Math.max(...ends)];
}

const COUNT_LIMITS: Partial<Record<StreamInfo['format'], [number, number]>> = {
  int16le: [-32764, 32764],
  int8: [-128, 127],
};
/** Values in single precision may fall a hair short of the level. */
const ROUNDING = 1e-6;

/** Whether the channel has clipped, given the lowest and the highest of its samples as they are stored. */
export function hasClipped(stream: StreamInfo, position: number, min: number, max: number): boolean {
  if (stream.clipped) return stream.clipped[position];
  const scale = voltsScale(stream, position);
  const levels = stream.clipLevels?.[position] ?? COUNT_LIMITS[stream.format]?.map((count) => count * scale);
  if (!levels) return false;
  const margin = ROUNDING * Math.max(Math.abs(levels[0]), Math.abs(levels[1]));
  return min * scale <= levels[0] + margin || max * scale >= levels[1] - margin;
}
