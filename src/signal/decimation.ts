export const MAX_DECIMATION = 65536;

/** What a board's processor is known to sustain, in bytes a second. */
export const SUSTAINED_BYTES_PER_SECOND = 62.5e6;

/** Below this decimation the four channels are too fast to be searched as a stream. */
export const MIN_SEARCHED_DECIMATION = 16;

/** The decimator averages at these decimations and no others. */
export const canAverage = (decimation: number): boolean =>
  decimation >= 16 || [1, 2, 4, 8].includes(decimation);
