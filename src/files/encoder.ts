import type { StreamInfo } from '../block/block';
import type { Piece } from '../block/piece';

/** The first sample of a file. */
export interface FileStart {
  stream: StreamInfo;
  index: number;
  timestamp: number;
  /** Whether the file holds captures one after another. */
  shared: boolean;
}

/** Turns a stream into one file's bytes. The file is valid after each piece that is appended. */
export interface Encoder {
  /** Whether each buffer from `encode` has its memory to itself, which can then be freed once it is written. */
  readonly makesOwnBuffers?: boolean;
  header(): Buffer;
  /** Encodes as much of `piece` as suits it and fits `room` bytes, from the file's sample `at` on. `to` is how far it got. */
  encode(piece: Piece, room: number, at: number): { bytes: Buffer; to: number };
  /** Keeps the time axis true over `samples` missing ones: `bytes`, then `zeros` zero bytes. */
  gap(at: number, samples: number): { bytes: Buffer; zeros: number };
  /** For a format whose header holds the file's size: the header as it should now be. */
  headerFor?(fileBytes: number): Buffer;
}

export interface FileFormat {
  kind: StreamInfo['kind'];
  maxBytes: number;
  encoder(start: FileStart): Encoder;
}

/** The most that a FAT32 memory card takes in one file. */
export const FAT_LIMIT = 2 ** 32 - 1;
