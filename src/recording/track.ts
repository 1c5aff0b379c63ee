import { csv } from '../formats/csv';
import type { FileFormat } from '../formats/encoder';
import { tdms } from '../formats/tdms';
import { vcd } from '../formats/vcd';
import { wav } from '../formats/wav';
import type { RecordSettings } from '../settings/record';
import { endOfBlock, timeOfSample, type Block, type StreamInfo } from '../signal/block';
import { continues } from '../signal/sources';
import type { FileNamer } from './new-file';
import { RecordingFile } from './recording-file';

export const FORMATS: Record<RecordSettings['format'], FileFormat> = { wav, tdms, csv, vcd };

/** Room for any format's header and some samples. */
const MIN_FILE_BYTES = 4096;

export interface TrackContext {
  settings: RecordSettings;
  namer: FileNamer;
  /** The name for a file that begins at this Unix time, without its extension. */
  stem(timestamp: number): string;
  onClosed(file: RecordingFile): void;
}

/** One stream's succession of files. A capture gets a file of its own. */
export class Track {
  private file?: RecordingFile;
  private previous?: StreamInfo;

  constructor(private readonly context: TrackContext) {}

  /** `dropped` samples were missed just before this block because the disk was too slow. */
  async write(block: Block, dropped: number): Promise<void> {
    const { stream } = block;
    let lostBefore = await this.follow(stream, dropped);
    for (let from = 0; from < stream.samples; lostBefore = 0) {
      const file = (this.file ??= await this.open(stream, stream.firstSample + from, lostBefore));
      const reached = await file.write({ block, from, to: stream.samples });
      if (reached === from) await this.close();
      from = reached;
    }
    if (stream.trigger) await this.close();
  }

  async close(): Promise<void> {
    const { file } = this;
    this.file = undefined;
    if (!file) return;
    try {
      await file.close();
    } finally {
      this.context.onClosed(file);
    }
  }

  /** Bridges a gap or ends the file, as needed. Returns the loss that a new file has to report. */
  private async follow(stream: StreamInfo, dropped: number): Promise<number> {
    const { previous, file } = this;
    this.previous = stream;
    const sameRun = previous !== undefined && continues(previous, stream);
    const missing = sameRun ? stream.firstSample - endOfBlock(previous) : stream.lostBefore + dropped;
    const sameScale =
      String(previous?.voltsPerCount) === String(stream.voltsPerCount) &&
      previous?.revision === stream.revision;
    if (
      file &&
      sameRun &&
      sameScale &&
      (missing === 0 || (await file.bridge(missing, Math.min(missing, dropped))))
    )
      return 0;
    await this.close();
    return missing;
  }

  private async open(stream: StreamInfo, index: number, lostBefore: number): Promise<RecordingFile> {
    const { settings, namer } = this.context;
    const { format, maxMegabytes, maxSeconds } = settings;
    const start = { stream, index, timestamp: timeOfSample(stream, index) };
    const limits = {
      bytes: Math.max(
        MIN_FILE_BYTES,
        Math.min(FORMATS[format].maxBytes, Math.floor(maxMegabytes * 1e6) || Infinity),
      ),
      samples: maxSeconds > 0 ? Math.max(1, Math.round(maxSeconds * stream.sampleRate)) : Infinity,
    };
    const { path, handle } = await namer.create(this.context.stem(start.timestamp), format);
    const file = new RecordingFile(path, handle, FORMATS[format].encoder(start), limits, {
      format,
      start,
      lostBefore,
    });
    await file.begin();
    return file;
  }
}
