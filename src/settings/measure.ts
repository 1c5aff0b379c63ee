import { bandList } from './bands';
import { choice, flag, integer, number, object, optional, withDefault } from './fields';
import type { Parsed } from './parse';

export type { Band } from './bands';

export const FFT_SIZES = [256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536, 131072, 262144];

export const measureSchema = object({
  window: withDefault(number(0.0001, 3600, 's'), 1),
  spectrum: withDefault(flag, false),
  fftSize: optional(choice(FFT_SIZES)),
  peaks: withDefault(integer(0, 100), 5),
  bands: withDefault(bandList, []),
});

export type MeasureSettings = Parsed<typeof measureSchema>;
