// How the reserved region is shared out. The shares are fixed, so no start order can make them overlap.
import { DMA_BURST_BYTES, DMA_MAX_BYTES, MAX_RUN } from '../board/registers';
import { MAX_BLOCK_SAMPLES } from '../settings/limits';
import { perChannel } from '../signal/conditioning';
import { roundDown } from '../signal/units';

export interface Span {
  offset: number;
  bytes: number;
}

export interface Layout {
  /** One ring a channel: all four engines always run. */
  adc: Span[];
  gpioIn: Span;
  gpioOut: Span;
  /** The largest slot of a ring. */
  maxSlotBytes: number;
  /** The one buffer size of GPIO input and output while run-length coding is on. */
  codedBytes: number;
}

export const DEFAULT_REGION_BYTES = 2 ** 25;
/** Less would leave the GPIO output's buffers no larger than its FIFO needs. */
export const MIN_REGION_BYTES = 2 ** 18;

/** A stream with a sample rate keeps its samples outside the region, in twice this room. */
export const MAX_RESAMPLED_WINDOW = 786_432;

const MIN_SLOTS = 8;
const MAX_CODED_BYTES = 65536;

export function layoutOf(regionBytes: number): Layout {
  const ring = roundDown((regionBytes * 3) / 16, DMA_BURST_BYTES);
  const share = (position: number): Span => ({ offset: position * ring, bytes: ring });
  const gpioOut = { offset: 5 * ring, bytes: regionBytes - 5 * ring };
  return {
    adc: perChannel(share),
    gpioIn: share(4),
    gpioOut,
    maxSlotBytes: Math.min(roundDown(ring / MIN_SLOTS, DMA_BURST_BYTES), DMA_MAX_BYTES),
    codedBytes: Math.min(roundDown(gpioOut.bytes / 2, DMA_BURST_BYTES), MAX_CODED_BYTES),
  };
}

/** Half a ring: the rest is the hardware's two buffers and room for a window to straddle slots. */
export function maxAdcSamples(regionBytes: number, resolution: number): number {
  return Math.min((4 * layoutOf(regionBytes).maxSlotBytes * 8) / resolution, MAX_BLOCK_SAMPLES);
}

/** With run-length coding this holds for quiet lines; a window that busy lines overrun is dropped and counted. */
export function maxGpioWindow(regionBytes: number, decimation: number, runLength: boolean): number {
  const words = layoutOf(regionBytes).maxSlotBytes;
  return Math.min(runLength ? Math.floor((words * MAX_RUN) / decimation) : words, MAX_BLOCK_SAMPLES);
}
