import { describeChannels, type SampleBlock, type StreamInfo } from './block';
import { inputOf } from './inputs';

/** The description of the channels at these positions, once their samples are `float32le` in units. */
export function describeInUnits(
  stream: StreamInfo,
  positions: number[],
  clipped: boolean[],
): SampleBlock['stream'] {
  const own = describeChannels(stream, positions);
  delete own.voltsPerCount;
  delete own.clipLevels;
  const inputs = positions.map((position) => ({ ...inputOf(stream, position), scale: 1, offset: 0 }));
  return { ...own, format: 'float32le', inputs, clipped };
}

/** A payload of `float32le`, not yet written, and each channel's run of it. */
export function floatPayload(channels: number, samples: number): { payload: Buffer; runs: Float32Array[] } {
  const payload = Buffer.allocUnsafeSlow(4 * channels * samples);
  const runs = Array.from(
    { length: channels },
    (_, i) => new Float32Array(payload.buffer, 4 * i * samples, samples),
  );
  return { payload, runs };
}
