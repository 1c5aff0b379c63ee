// What the reader of any format gives: what the file says about itself, and its samples.
import type { ReadingSettings } from '../../settings/play';
import type { Input } from '../../block/block';
import type { FileBytes } from './file-bytes';
import type { Sidecar } from '../sidecar/read';
import { STORED, type StoredType } from './stored-values';
import type { Stretches } from './stretches';

export type PlayedFormat = 'int8' | 'int16le' | 'float32le';

/** One channel of a file. What the file does not say is left out. */
export interface Column {
  /** The input that it was recorded from. */
  channel?: number;
  name?: string;
  format: PlayedFormat;
  /** value = stored × `factor` × `input.scale` + `input.offset`. */
  factor?: number;
  input?: Omit<Input, 'name'>;
  /** In place of `factor`: the stored value that stands for the end of the range. */
  fullScale?: number;
  /** How far it can go, as a share of `fullScale`. Floats have no limit. */
  limit?: number;
  /** Counts are stored this many times as large as they were. */
  widening?: number;
  clipLevels?: [number, number];
  sampleRate?: number;
}

export interface FileContent {
  columns: Column[];
  sampleRate?: number;
  /** Why there is no rate, as a sentence. */
  rateDoubt?: string;
  timestamp?: number;
  /** Written by Red Pitaya's own streaming tools. */
  byRedPitaya?: boolean;
  /** Captures lie one after another, which only a sidecar can tell apart. */
  holdsCaptures?: boolean;
  /** The columns at these positions, from the beginning. */
  read(positions: number[]): Stretches;
}

export type Warn = (code: string, message: string) => void;

export interface Opening {
  file: FileBytes;
  settings: ReadingSettings;
  sidecar?: Sidecar;
  warn: Warn;
}

/** About how much of a file is read in one go. */
export const READ_BYTES = 2 ** 20;

export const damaged = (position: number, cause: string): Error =>
  new Error(`The file is damaged at byte ${position}: ${cause}`);

export const warnOfCut = (warn: Warn, place: string): void =>
  warn('cut-short', `The file is cut short ${place}. It is played as far as it goes`);

export const formatFor = ({ holder }: StoredType): PlayedFormat =>
  holder === Int8Array ? 'int8' : holder === Int16Array ? 'int16le' : 'float32le';

/** A converter's counts, or floats from −1 to 1, of a range that the file does not give. */
export function unrangedColumn(type: StoredType): Column {
  const format = formatFor(type);
  if (type === STORED.float32 || type === STORED.float64) return { format, fullScale: 1 };
  const fullScale = format === 'int16le' ? 32768 : 2 ** (8 * type.bytes - 1);
  return { format, fullScale, limit: 1 - 1 / fullScale };
}
