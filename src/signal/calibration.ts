// Corrections from a measured DC level.
import { channelSamples, voltsScale, type SampleBlock } from '../block/block';
import { UNIT_GAIN, type ChannelCalibration } from './conditioning';
import { hasClipped } from '../block/inputs';
import { summarize, type Values } from './kernels';
import { withPrefix } from './units';

export interface Level {
  channel: number;
  counts: number;
  voltsPerCount: number;
}

/** All as shares of full scale. */
const MAX_NOISE = 0.01;
const MAX_DRIFT = 0.0005;
const MAX_ZERO_ERROR = 0.1;
const MIN_REFERENCE = 0.1;
/** A larger correction points to a wrong jumper or voltage, not to the board. */
const GAIN = { min: 0.5, max: 1.9 };

const inVolts = (counts: number, voltsPerCount: number): string => withPrefix(counts * voltsPerCount, 'V', 3);

/** A channel's mean over raw 16-bit blocks. Throws if the input is clipped, noisy or drifting. */
export function steadyLevel(blocks: SampleBlock[], channel: number): Level {
  const { stream } = blocks[0];
  const position = stream.channels.indexOf(channel);
  const voltsPerCount = voltsScale(stream, position);
  const parts = blocks.map((block) => summarize(channelSamples(block, position) as Values));
  if (parts.some(({ min, max }) => hasClipped(stream, position, min, max))) {
    throw new Error(`Channel ${channel} is clipped. Apply a voltage within its range`);
  }
  const means = parts.map(({ sum }) => sum / stream.samples);
  const noise = Math.max(
    ...parts.map((part, i) => Math.sqrt(Math.max(0, part.sumOfSquares / stream.samples - means[i] ** 2))),
  );
  const drift = Math.max(...means) - Math.min(...means);
  // Noise alone moves the means a little.
  if (noise > MAX_NOISE * 32768 || drift > MAX_DRIFT * 32768 + (6 * noise) / Math.sqrt(stream.samples)) {
    throw new Error(
      `Channel ${channel} is unsteady. It varies by ${inVolts(noise, voltsPerCount)} RMS and drifts by ` +
        `${inVolts(drift, voltsPerCount)}: apply a quiet DC level`,
    );
  }
  return { channel, counts: means.reduce((sum, mean) => sum + mean) / means.length, voltsPerCount };
}

export function correctOffset(
  old: ChannelCalibration,
  { channel, counts, voltsPerCount }: Level,
): ChannelCalibration {
  const offset = Math.round(old.offset - counts / old.gain) || 0;
  if (Math.abs(offset) > MAX_ZERO_ERROR * 32768) {
    throw new Error(
      `Channel ${channel} is not at zero. It reads ${inVolts(counts, voltsPerCount)}: short its input`,
    );
  }
  return { ...old, offset };
}

export function correctGain(old: ChannelCalibration, level: Level, volts: number): ChannelCalibration {
  const { channel, counts, voltsPerCount } = level;
  if (Math.abs(volts / voltsPerCount) < MIN_REFERENCE * 32768) {
    const least = inVolts(MIN_REFERENCE * 32768, voltsPerCount);
    throw new Error(
      `The reference is too small. Channel ${channel} needs at least ${least}, and volts is ${volts}`,
    );
  }
  const gain = (old.gain * volts) / (counts * voltsPerCount);
  if (!(gain >= GAIN.min && gain <= GAIN.max)) {
    throw new Error(
      `Channel ${channel} is far from the reference. It reads ${inVolts(counts, voltsPerCount)}, not ${volts} V: ` +
        'check the connection and the jumper range',
    );
  }
  return { ...old, gain: Math.round(gain * UNIT_GAIN) / UNIT_GAIN };
}
