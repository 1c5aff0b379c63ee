import { writingOf } from '../files/formats';
import type { RecordSettings } from '../settings/record';
import { endOfBlock, timeOfSample, type Block, type StreamInfo } from '../block/block';
import { clockWasSet, holeBetween } from '../block/continuity';
import { blockBytes } from '../block/cost';
import { isDescribedAlike } from '../block/identity';
import type { Disk } from './disk';
import { endAfterQuiet, followsClosely, SHARING } from './file-breaks';
import { FileNamer } from './new-file';
import type { PaddingAllowance } from './padding';
import { RecordingFile } from './recording-file';
import type { Sealer } from '../files/sidecar/sidecar';

/** Room for a header and some samples. Long names of inputs can ask for more. */
const MIN_FILE_BYTES = 4096;
/** The time limit cuts one block at most this often, so that a small block cannot ask for a million files. */
const MAX_CUTS_PER_BLOCK = 256;
/** What is encoded between two turns of the event loop. */
const FLUSH = { bytes: 8 * 2 ** 20, milliseconds: 20 };

interface SeriesContext {
  settings: RecordSettings;
  disk: Disk;
  padding: PaddingAllowance;
  topic: string;
  seal?: Sealer;
  /** The name for a file that begins at this Unix time, without its extension. */
  stem(timestamp: number): string;
  onClosed(file: RecordingFile): void;
  onVanished(file: RecordingFile): void;
}

export interface Arrival {
  block: Block;
  /** Samples that the recorder missed just before this block, and the part of them that the disk cost. */
  missed: { samples: number; disk: number };
}

/** One stream's succession of files. */
export class FileSeries {
  private file?: RecordingFile;
  /** The stream index at which the time limit ends the file. */
  private due = Infinity;
  private previous?: StreamInfo;
  /** The samples of a file that vanished, which the next reports as lost. */
  private vanished = 0;
  private closeCaptures = 0;
  private flushedAt = 0;
  private readonly namer: FileNamer;

  constructor(private readonly context: SeriesContext) {
    this.namer = new FileNamer(context.disk, context.settings.directory);
  }

  /** Whether a file is open only in case more captures come. */
  get awaitsCaptures(): boolean {
    return this.file?.head.trigger !== undefined;
  }

  /** After a failure, call `abort`. */
  async write(arrivals: Arrival[]): Promise<void> {
    await this.checkFile();
    this.flushedAt = performance.now();
    for (const arrival of arrivals) if (arrival.block.stream.samples > 0) await this.add(arrival);
    await this.file?.flush();
  }

  async close(lostAfter = 0): Promise<void> {
    await this.file?.flush(true);
    await this.checkFile();
    await this.release(true, lostAfter);
  }

  /** Leaves what was flushed as a valid file that is not complete, and nothing if that is no sample. */
  async abort(): Promise<void> {
    await this.release(false, 0).catch(() => {});
  }

  private async release(complete: boolean, lostAfter: number): Promise<void> {
    const { file } = this;
    this.file = undefined;
    if (!file?.holdsSamples) return file?.discard();
    try {
      await file.close(complete, lostAfter, this.context.seal);
    } finally {
      this.context.onClosed(file);
    }
  }

  private async checkFile(): Promise<void> {
    const { file } = this;
    if (!file || (await file.isInPlace())) return;
    this.file = undefined;
    this.vanished += file.head.lostBefore + file.samples;
    await file.abandon();
    this.context.onVanished(file);
  }

  private async add(arrival: Arrival): Promise<void> {
    const { block } = arrival;
    const { stream } = block;
    const { goesOn, missing } = stream.trigger ? this.followCapture(arrival) : this.follow(arrival);
    this.previous = stream;
    if (!goesOn) await this.close();
    let cuts = 0;
    for (let from = 0; from < stream.samples;) {
      const lostBefore = from === 0 ? missing : 0;
      const file = (this.file ??= await this.open(stream, stream.firstSample + from, lostBefore));
      this.due = endAfterQuiet(block, this.due, this.fileSamples(stream));
      const timed = !this.sharing && cuts < MAX_CUTS_PER_BLOCK;
      const to = Math.min(stream.samples, timed ? this.due - stream.firstSample : Infinity);
      file.beginCapture({ block, from, to }, lostBefore);
      from = await this.fill(file, block, from, to);
      if (from >= to) cuts++;
      if (from < stream.samples) await this.close();
    }
    this.context.padding.earn(blockBytes(block));
    if (stream.trigger && !this.sharing) await this.close();
  }

  /** Returns how far it got before the file was full. */
  private async fill(file: RecordingFile, block: Block, start: number, to: number): Promise<number> {
    let from = start;
    while (from < to) {
      const reached = file.add({ block, from, to });
      if (reached === from) break;
      from = reached;
      if (file.pendingBytes < FLUSH.bytes && performance.now() - this.flushedAt < FLUSH.milliseconds)
        continue;
      await file.flush();
      this.flushedAt = performance.now();
    }
    return from;
  }

  /** Bridges a gap if the open file can go on. `missing` is what a new file has to report. */
  private follow({ block: { stream }, missed }: Arrival): { goesOn: boolean; missing: number } {
    const { previous, file } = this;
    const { padding } = this.context;
    const missing = holeBetween(previous, stream);
    if (missing === undefined) return { goesOn: false, missing: stream.lostBefore + missed.samples };
    if (!file || !this.suitsFile(stream)) return { goesOn: false, missing };
    if (missing === 0) return { goesOn: true, missing };
    const inTime = stream.firstSample < this.due;
    const disk = Math.min(missing, missed.disk);
    const gap = { samples: missing, disk, ...(stream.lostInexact && { inexact: true }) };
    const zeros = inTime ? file.bridge(gap, padding.available) : undefined;
    if (zeros === undefined) return { goesOn: false, missing };
    padding.spend(zeros);
    return { goesOn: true, missing: 0 };
  }

  private followCapture({ block, missed }: Arrival): { goesOn: boolean; missing: number } {
    const { previous, file } = this;
    const { stream } = block;
    const isClose = previous && !this.context.settings.filePerCapture && followsClosely(previous, block);
    this.closeCaptures = isClose ? this.closeCaptures + 1 : 0;
    const goesOn = isClose && file?.takesCapture && this.suitsFile(stream) && endOfBlock(stream) <= this.due;
    return { goesOn: goesOn === true, missing: stream.lostBefore + missed.samples };
  }

  /** Whether the open file's sidecar holds for this block too. */
  private suitsFile(stream: StreamInfo): boolean {
    const { previous, file } = this;
    if (!previous || !file?.takesSpans) return false;
    return isDescribedAlike(previous, stream) && !clockWasSet(previous, stream, file.head);
  }

  private get sharing(): boolean {
    return this.closeCaptures >= SHARING.after;
  }

  private fileSamples({ sampleRate }: StreamInfo): number {
    const { maxSeconds } = this.context.settings;
    return maxSeconds > 0 ? Math.max(1, Math.round(maxSeconds * sampleRate)) : Infinity;
  }

  private async open(stream: StreamInfo, index: number, missing: number): Promise<RecordingFile> {
    const { settings, topic } = this.context;
    const { format, maxMegabytes } = settings;
    const start = { stream, index, timestamp: timeOfSample(stream, index), shared: this.sharing };
    const limit = maxMegabytes > 0 ? Math.floor(maxMegabytes * 1e6) : Infinity;
    const encoder = writingOf(format).encoder(start);
    const minBytes = Math.max(MIN_FILE_BYTES, 2 * encoder.header().length);
    const maxBytes = Math.max(minBytes, Math.min(writingOf(format).maxBytes, limit));
    const lostBefore = missing + this.vanished;
    const files = await this.namer.create(this.context.stem(start.timestamp), format);
    this.vanished = 0;
    this.due = index + this.fileSamples(stream);
    return new RecordingFile(files, encoder, maxBytes, { format, start, lostBefore, topic });
  }
}
