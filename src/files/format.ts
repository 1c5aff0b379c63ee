// What a file format tells the recorder, retention, the player and the forms.
import type { StreamInfo } from '../block/block';
import type { Piece } from '../block/piece';
import type { Opening, FileContent } from './reading/content';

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

/** What the form knows of a stream before it runs. */
export interface StreamSize {
  sampleRate: number;
  channels: number;
  bytesPerSample: number;
  blocksPerSecond: number;
}

export interface Writing {
  /** In the recorder's list of formats. */
  label: string;
  kind: StreamInfo['kind'];
  maxBytes: number;
  /** Left out if the size depends on the signal. */
  bytesPerSecond?: (stream: StreamSize) => number;
  /**
   * Set it if the file has values in their units, and not the samples as they came. Otherwise the sidecar, whose
   * scaling replaces the reader's, would scale them a second time.
   */
  holdsValues?: boolean;
  /** 8-bit counts are stored this many times as large. */
  int8Widening?: number;
  encoder(start: FileStart): Encoder;
}

/** Forms import a descriptor too, and the build leaves its `./read` and `./write` out of them. */
export interface FileFormat {
  /** The files' extension, and the value of `format` in settings and events. */
  name: string;
  writing?: Writing;
  /** Undefined for a file of another format. `head` is its first 4 KiB. */
  open?: (opening: Opening, head: Buffer) => Promise<FileContent | undefined> | undefined;
  /** For a format that cannot be played: the reason, if the file is of it. */
  refusal?: (head: Buffer) => string | undefined;
  /** It takes any text, so all others are asked first. */
  isLastResort?: boolean;
}

/** The most that a FAT32 memory card takes in one file. */
export const FAT_LIMIT = 2 ** 32 - 1;
