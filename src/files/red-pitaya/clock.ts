// Rates and times in the files of Red Pitaya's own streaming tools.
import { MAX_DECIMATION } from '../../signal/decimation';
import { CLOCK_HZ } from '../../signal/units';
import type { Stretch } from '../reading/stretches';

/** A block's time has passed through a double, and so moves in steps. */
const TIME_STEP_SECONDS = 256e-9;

/**
 * The files round the rate down to whole hertz. This is the clock over the decimation that gives `stored`.
 * Where several do, the `measured` rate decides; without one, `stored` stands.
 */
export function exactRate(stored: number, measured?: number): number {
  const rates: number[] = [];
  const last = Math.min(MAX_DECIMATION, Math.floor(CLOCK_HZ / stored));
  for (let decimation = last; decimation >= 1 && CLOCK_HZ / decimation < stored + 1; decimation--)
    rates.push(CLOCK_HZ / decimation);
  if (rates.length === 1) return rates[0];
  return (measured && rates.find((rate) => rate === nearestRate(measured))) || stored;
}

const nearestRate = (measured: number): number => CLOCK_HZ / Math.max(1, Math.round(CLOCK_HZ / measured));

/** From the times of a block's own samples over `seconds`, which are spaced by the rounded rate. */
export function rateFromSpacing(spaced: number, seconds: number, measured?: number): number {
  const whole = Math.round(spaced);
  if (Math.floor(nearestRate(whole + 0.5)) === whole) return exactRate(whole, measured);
  const uncertainty = 1 + (2 * TIME_STEP_SECONDS * spaced) / seconds;
  // A rate that no decimation gives is that of an external clock.
  return Math.abs(nearestRate(spaced) - spaced) <= uncertainty ? nearestRate(spaced) : whole;
}

export const unixMs = (nanoseconds: bigint): number => Number(nanoseconds / 1000n) / 1000;

/** One block, as far as its place in time goes. */
export interface TimedBlock {
  /** Of its first sample, in nanoseconds. 0 if the file has no times. */
  time: bigint;
  samples: number;
  /** What the file says is lost after it. */
  lost: number;
}

/** From the first two consecutive blocks. */
export function measuredRate(blocks: TimedBlock[]): number | undefined {
  const at = blocks.findIndex(({ time, lost }, i) => time > 0n && lost === 0 && blocks[i + 1]?.time > time);
  return at < 0 ? undefined : (1e9 * blocks[at].samples) / Number(blocks[at + 1].time - blocks[at].time);
}

/** What the file says, unless the times show more: the tools cut long losses short, and drop blocks unmarked. */
export function lossBetween({ time, samples, lost }: TimedBlock, next: bigint, sampleRate: number): Stretch {
  const timed = (Number(next - time) * sampleRate) / 1e9 - samples;
  const jitter = 2 * TIME_STEP_SECONDS * sampleRate;
  const rounding = (samples + lost) / sampleRate;
  if (time === 0n || timed - lost <= 0.5 + jitter + rounding) return { lost };
  return { lost: Math.round(timed), inexact: jitter > 0.5 };
}
