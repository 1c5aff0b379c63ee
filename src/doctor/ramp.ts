import { channelSamples, type SampleBlock } from '../block/block';

/**
 * Describes the first sample of these 16-bit blocks of one run that is not the ramp's value at its index.
 * A gap may be miscounted by `tolerance` samples.
 */
export function rampError(blocks: SampleBlock[], clockRate: number, tolerance = 0): string | undefined {
  const decimation = Math.round(clockRate / blocks[0].stream.sampleRate);
  let origin = channelSamples(blocks[0], 0)[0];
  for (const block of blocks) {
    const { channels, firstSample, lostBefore } = block.stream;
    const advance = ((firstSample - blocks[0].stream.firstSample) % 65536) * decimation;
    const slip = ((channelSamples(block, 0)[0] - origin - advance) << 16) >> 16;
    if (lostBefore > 0 && Math.abs(slip) <= tolerance * decimation) origin += slip;
    const start = origin + advance;
    for (const [position, channel] of channels.entries()) {
      const samples = channelSamples(block, position);
      for (let i = 0, expected = start & 0xffff; i < samples.length; i++) {
        const value = samples[i] & 0xffff;
        if (value !== expected) {
          return `Sample ${firstSample + i} of channel ${channel} is ${value}, not ${expected}`;
        }
        expected = (expected + decimation) & 0xffff;
      }
    }
  }
  return undefined;
}
