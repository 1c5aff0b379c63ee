import { calibrate } from '../board/simulator/chain';
import { gainRegister, type ChannelCalibration } from '../signal/conditioning';
import type { Counts } from '../signal/kernels';

/** An 8-bit sample stands for the middle of its step, but one at the end of the scale must stay clipped. */
const widened = (count: number): number =>
  count === 127 ? 32767 : count === -128 ? -32768 : 256 * count + 128;

/** Corrects samples in place as the gateware would, saturation included. Undefined if it would change none. */
export function softwareCalibration(
  { offset, gain }: ChannelCalibration,
  resolution: 8 | 16,
): ((counts: Counts) => void) | undefined {
  if (offset === 0 && gain === 1) return undefined;
  const half = 2 ** (resolution - 1);
  const register = gainRegister(gain);
  const table = new Int16Array(2 * half).map((_, i) =>
    resolution === 16
      ? calibrate(i - half, offset, register)
      : calibrate(widened(i - half), offset, register) >> 8,
  );
  return (counts) => {
    for (let i = 0; i < counts.length; i++) counts[i] = table[counts[i] + half];
  };
}
