import { readBlock } from '../block/read-block';
import { explaining, toError } from '../settings/errors';
import { MAX_BLOCK_SAMPLES } from '../settings/limits';
import { checkNames, parse, type Unchecked } from '../settings/parse';
import { readingSchema, type ReadingSettings } from '../settings/play';
import { defaultBlockSamples } from '../settings/stream';
import type { SampleBlock } from '../block/block';
import { cutCaptures, cutContinuous, type Cut, type Cuts } from './cut-blocks';
import { describe, type Description, type Reading } from './describe';
import { extname } from 'node:path';
import { writingOf, type ReadFormat } from '../files/formats';
import { FileBytes } from '../files/reading/file-bytes';
import { openContent } from './open-content';
import { readSidecar } from '../files/sidecar/read';
import type { Opening, FileContent, Warn } from '../files/reading/content';
import { Cursor, withNonNumbersLost } from '../files/reading/stretches';
import { marksOf, withSidecar } from '../files/sidecar/with-sidecar';

/** Far above the runs of live streams, so that no node takes one for the other. */
let lastRun = 1_000_000;

const inFile = (path: string, error: unknown): Error =>
  new Error(`${toError(error).message} (${path})`, { cause: error });

/** A file that is open for playing. It is read from disk as its blocks are taken. */
export class Recording {
  readonly run = ++lastRun;
  /** Unix milliseconds of the first sample: the file's own, or else the moment that it was opened. */
  readonly timestamp: number;

  private constructor(
    private readonly opening: Opening,
    readonly format: ReadFormat,
    private readonly source: FileContent,
    private readonly reading: Reading,
    /** Things to know that do not stop it, by their code. Some show only at the file's end. */
    readonly warnings: Map<string, string>,
  ) {
    this.timestamp = source.timestamp ?? Date.now();
  }

  /** Refuses a file that is damaged at its beginning, or that needs a setting which `given` lacks. */
  static async open(path: string, given: Unchecked<ReadingSettings> = {}): Promise<Recording> {
    checkNames(given, Object.keys(readingSchema.shape));
    const settings = parse(readingSchema, given);
    const warnings = new Map<string, string>();
    const warn: Warn = (code, message) => void (warnings.has(code) || warnings.set(code, message));
    let file: FileBytes | undefined;
    try {
      file = await FileBytes.open(path);
      const isGpio = writingOf(extname(path).slice(1).toLowerCase())?.kind === 'gpio';
      const sidecar = isGpio || file.size === 0 ? undefined : await readSidecar(path);
      const opening = { file, settings, sidecar, warn };
      const { format, source: bare } = await openContent(opening);
      if (bare.columns.length === 0) throw new Error('The file holds no samples');
      if (bare.holdsCaptures && !sidecar)
        throw new Error('It holds captures, whose times are in the .json file that belongs beside it');
      const source = sidecar ? withSidecar(bare, writingOf(format), sidecar, warn) : bare;
      return new Recording(opening, format, source, describe(source, opening), warnings);
    } catch (error) {
      await file?.close();
      throw inFile(path, error);
    }
  }

  get path(): string {
    return this.opening.file.path;
  }

  get description(): Description {
    return structuredClone(this.reading.description);
  }

  /** The topic that the blocks had when they were recorded. */
  get topic(): string | undefined {
    return this.opening.sidecar?.topic;
  }

  get simulated(): boolean {
    return this.opening.sidecar?.simulated ?? false;
  }

  /** From the beginning, each time. Returns the number of samples that are missing after the last block. */
  async *blocks(): AsyncGenerator<SampleBlock, number> {
    const stretches = withNonNumbersLost(this.source.read(this.reading.positions));
    try {
      const cuts = this.cut(new Cursor(stretches));
      for (let isFirst = true; ; isFirst = false) {
        const next = await cuts.next();
        if (next.done && isFirst) throw new Error('The file holds no samples');
        if (next.done) return next.value;
        yield this.blockOf(next.value);
      }
    } catch (error) {
      throw inFile(this.path, error);
    } finally {
      await stretches.return();
    }
  }

  close(): Promise<void> {
    return this.opening.file.close();
  }

  private cut(cursor: Cursor): Cuts {
    const { sidecar, warn } = this.opening;
    if (sidecar?.trigger) return cutCaptures(cursor, this.reading, sidecar, warn);
    const { firstSample = 0, lostBefore = 0, lostInexact } = sidecar ?? {};
    const start = { firstSample, lostBefore, lostInexact, timestamp: this.timestamp };
    return cutContinuous(cursor, this.reading, start, this.blockSamples);
  }

  private get blockSamples(): number {
    const { settings, sidecar } = this.opening;
    // A gap ends a block early, so such a first block says nothing about the others.
    const recorded = sidecar?.gaps[0]?.sample === sidecar?.blockSamples ? undefined : sidecar?.blockSamples;
    const usual = defaultBlockSamples(this.reading.description.sampleRate, MAX_BLOCK_SAMPLES);
    return Math.min(MAX_BLOCK_SAMPLES, settings.blockSamples ?? (recorded || usual));
  }

  private blockOf({ payload, place, sample }: Cut): SampleBlock {
    const { sidecar } = this.opening;
    const { calibration, equalizer, revision, board } = sidecar ?? {};
    const stream = {
      kind: 'adc',
      ...this.reading.description,
      ...place,
      ...{ run: this.run, simulated: this.simulated, calibration, equalizer, revision, board },
      ...(sidecar && marksOf(sidecar, this.reading.description.channels, { sample, samples: place.samples })),
    };
    // The check also makes the copy that each block needs of its own.
    const lead = `The file is damaged at or before sample ${sample}`;
    return explaining(lead, () => readBlock({ payload, stream }) as SampleBlock);
  }
}
