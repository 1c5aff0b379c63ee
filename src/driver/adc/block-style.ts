import { clipLevels, voltsPerCount, type Conditioning } from '../../signal/conditioning';
import { PLAIN_VOLTS, rangeInUnit } from '../../block/inputs';
import type { Input } from '../../block/block';
import type { AdcSpec, Description } from '../protocol';

/** What all of a stream's blocks under one conditioning share. Lists are in payload order. */
export interface BlockStyle {
  spec: AdcSpec;
  conditioning: Conditioning;
  width: number;
  voltsPerCount: number[];
  /** The sensors that the samples have been converted by already. */
  applied: Input[];
  description: Description;
}

export function styleOf(spec: AdcSpec, conditioning: Conditioning): BlockStyle {
  const { channels, inputs, format } = spec;
  const { resolution } = spec.hardware;
  const isRaw = format === 'raw';
  const applied = inputs.map((input) => (format === 'units' ? input : PLAIN_VOLTS));
  const scales = channels.map((channel) => voltsPerCount(conditioning, channel, resolution));
  const description: Description = {
    kind: 'adc',
    channels,
    format: !isRaw ? 'float32le' : resolution === 8 ? 'int8' : 'int16le',
    ...(isRaw && { voltsPerCount: scales }),
    inputs: format === 'units' ? inputs.map((input) => ({ ...input, scale: 1, offset: 0 })) : inputs,
    clipLevels: channels.map((channel, i) =>
      rangeInUnit(clipLevels(conditioning, channel, resolution), applied[i]),
    ),
    calibration: conditioning.calibration.source,
    equalizer: conditioning.equalization.source,
    revision: conditioning.revision,
  };
  return {
    spec,
    conditioning,
    width: isRaw ? resolution / 8 : 4,
    voltsPerCount: scales,
    applied,
    description,
  };
}

/** Writes volts at byte `at`, in the stream's format. Returns whether any was too large for that. */
export function writeVolts(
  style: BlockStyle,
  position: number,
  volts: Float32Array,
  target: ArrayBuffer,
  at: number,
): boolean {
  const { width } = style;
  if (width === 4) {
    const { scale, offset } = style.applied[position];
    const values = new Float32Array(target, at, volts.length);
    if (scale === 1 && offset === 0) values.set(volts);
    else for (let i = 0; i < volts.length; i++) values[i] = volts[i] * scale + offset;
    return false;
  }
  const counts = new (width === 1 ? Int8Array : Int16Array)(target, at, volts.length);
  const [perVolt, most] = [1 / style.voltsPerCount[position], 2 ** (8 * width - 1) - 1];
  let saturated = false;
  for (let i = 0; i < volts.length; i++) {
    const count = Math.round(volts[i] * perVolt);
    counts[i] = count > most ? most : count < ~most ? ~most : count;
    saturated ||= counts[i] !== count;
  }
  return saturated;
}
