export const MAX_DECIMATION = 65536;

/** What a board's processor is known to sustain, in bytes a second. */
export const SUSTAINED_BYTES_PER_SECOND = 62.5e6;

/** Below this decimation the four channels are too fast to be searched as a stream. */
export const MIN_SEARCHED_DECIMATION = 16;

/** The decimator averages at these decimations and no others. */
export const canAverage = (decimation: number): boolean =>
  decimation >= 16 || [1, 2, 4, 8].includes(decimation);

/** A filter needs this many of the hardware's samples for each of its own. */
export const MIN_OVERSAMPLING = 2;

/**
 * The highest sample rate that each decimation is chosen for, if it can serve it. The steps are few, so that a
 * stream that joins seldom needs the hardware started anew, and fast, since only averaging guards against what lies
 * above them.
 */
const STEPS: [highestRate: number, decimation: number][] = [
  [2_500, 1250],
  [52_000, 250],
  [250_000, 125],
  [1e6, 50],
  [2e6, 25],
  ...[16, 8, 4, 2].map((decimation): [number, number] => [Infinity, decimation]),
];

export const decimationFor = (sampleRate: number, clockRate: number): number =>
  STEPS.find(
    ([highestRate, decimation]) => sampleRate <= highestRate && canServe(decimation, sampleRate, clockRate),
  )?.[1] ?? 1;

/** Whether `sampleRate` can be filtered out of the hardware's samples at this decimation. */
export const canServe = (decimation: number, sampleRate: number, clockRate: number): boolean =>
  decimation === 1 || clockRate / decimation >= MIN_OVERSAMPLING * sampleRate;
