import { channelSamples, type SampleBlock } from '../signal/block';
import { CLOCK_HZ } from '../signal/units';

/** Describes the first sample of these 16-bit blocks of one run that is not the ramp's value at its index. */
export function rampError(blocks: SampleBlock[]): string | undefined {
  const decimation = Math.round(CLOCK_HZ / blocks[0].stream.sampleRate);
  const origin = channelSamples(blocks[0], 0)[0];
  for (const block of blocks) {
    const { channels, firstSample } = block.stream;
    const start = origin + ((firstSample - blocks[0].stream.firstSample) % 65536) * decimation;
    for (const [position, channel] of channels.entries()) {
      const samples = channelSamples(block, position);
      for (
        let i = 0, expected = start & 0xffff;
        i < samples.length;
        i++, expected = (expected + decimation) & 0xffff
      ) {
        const value = samples[i] & 0xffff;
        if (value !== expected) {
          return `Sample ${firstSample + i} of channel ${channel} is ${value}, not ${expected}`;
        }
      }
    }
  }
  return undefined;
}
