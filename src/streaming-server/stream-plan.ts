// What to ask the server for.
import { randomInt } from 'node:crypto';
import { clockRateOf, type Clocked } from '../signal/clock-rate';
import { CHANNELS, type Range } from '../signal/conditioning';
import { clamp } from '../signal/units';
import type { BlockShape } from './block-parser';
import type { ServerOs } from './findings';

export interface StreamWish extends Clocked {
  decimation: number;
  resolution: 8 | 16;
  ranges: Range[];
  boardCalibration: boolean;
}

export type ServerSettings = Record<string, string>;

export interface StreamPlan {
  shape: BlockShape;
  /** Settings outlive a connection, so these are all that matter. */
  settings: ServerSettings;
}

/** A sample waits for up to two blocks, and the board has one block's time to answer its DMA. */
const MIN_BLOCK_SECONDS = 0.008;
export const MIN_BLOCK_BYTES = 2048;
/** The first needs the usual 32 MiB of reserved memory. The second is the size that the server starts with. */
const MEMORY = [
  { ringBytes: 30 * 2 ** 20, maxBlockBytes: 2 ** 18 },
  { ringBytes: 787968, maxBlockBytes: 2 ** 15 },
];
/** The ring is short by a random amount, which tells our stream from another client's with equal settings. */
const MARK = { choices: 4096, step: 16 };
/** The size's remainder by that step, while no calibrated stream has run. It tells later sessions, on any computer. */
const UNSPOILT = 5;

export const isMarkedUnspoilt = (adcSize: string): boolean => Number(adcSize) % MARK.step === UNSPOILT;

/** In order of preference. All inputs run, since a stream or a trigger that joins may want any. */
export function streamPlans(wish: StreamWish, os: ServerOs, isUnspoilt = false): StreamPlan[] {
  const { decimation, resolution, ranges, boardCalibration } = wish;
  const bytesPerSecond = ((clockRateOf(wish) / decimation) * resolution) / 8;
  const wanted = 2 ** Math.ceil(Math.log2(bytesPerSecond * MIN_BLOCK_SECONDS));
  return MEMORY.map(({ ringBytes, maxBlockBytes }) => {
    const bytesPerChannel = clamp(wanted, MIN_BLOCK_BYTES, maxBlockBytes);
    const settings: ServerSettings = {
      adc_pass_mode: 'NET',
      resolution: `BIT_${resolution}`,
      adc_decimation: String(decimation),
      use_calib: boardCalibration ? 'ON' : 'OFF',
      ...(os !== '2.07' && { adc_capture_time: 'ON' }),
    };
    for (const channel of CHANNELS) {
      settings[`channel_state_${channel}`] = 'ON';
      settings[`channel_attenuator_${channel}`] = ranges[channel - 1] === 'HV' ? 'A_1_20' : 'A_1_1';
    }
    settings.block_size = String(bytesPerChannel);
    settings.adc_size = String(
      ringBytes - MARK.step * randomInt(1, MARK.choices) + (isUnspoilt ? UNSPOILT : 0),
    );
    return { shape: { channels: CHANNELS, bytesPerChannel, resolution }, settings };
  });
}
