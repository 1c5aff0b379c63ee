import { EventEmitter } from 'node:events';
import { fileNameField, type RecordSettings } from '../settings/record';
import { SettingError, toError } from '../settings/errors';
import { parse } from '../settings/parse';
import { blockBytes, type Block } from '../signal/block';
import { Serial } from '../util/serial';
import { ByStream } from '../signal/sources';
import { FileNamer } from './new-file';
import type { Sidecar } from './sidecar';
import { FORMATS, Track } from './track';

export type RecorderEvent =
  | ({ event: 'file'; filename: string; bytes: number } & Sidecar)
  /** The disk was too slow for these samples. */
  | { event: 'gap'; cause: 'disk'; lost: number };

interface Take {
  name?: string;
  tracks: ByStream<{ track: Track; dropped: number }>;
  failed: boolean;
}

/** Blocks that come while the queue is this large, or its oldest block this old, are dropped and counted. */
const QUEUE = { bytes: 32 * 2 ** 20, blocks: 4096, ageMs: 1000 };

const compactTime = (timestamp: number): string => new Date(timestamp).toISOString().replace(/[-:]/g, '');

function explain(error: unknown, directory: string): Error {
  const { code } = error as NodeJS.ErrnoException;
  const cause =
    code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG' ? 'The disk is full' : 'Writing failed';
  return new Error(
    `${cause}. Recording to ${directory} has stopped, and what was written is valid (${toError(error).message})`,
  );
}

/** Writes blocks to files through a bounded queue. */
export class Recorder extends EventEmitter<{ event: [RecorderEvent] }> {
  files = 0;
  /** Samples dropped because the disk was too slow. */
  dropped = 0;
  /** What ended the last recording, if it did not end by `stop`. */
  failure?: Error;
  private take?: Take;
  private readonly namer: FileNamer;
  private readonly disk = new Serial();
  private readonly queuedAt: number[] = [];
  private queuedBytes = 0;

  /** `settings.directory` is absolute. */
  constructor(private readonly settings: RecordSettings) {
    super();
    this.namer = new FileNamer(settings.directory);
  }

  get recording(): boolean {
    return this.take !== undefined;
  }

  /** Begins new files. Without a name, they get the configured one and the time. */
  start(name?: unknown): Promise<void> {
    const stem = name === undefined ? undefined : parse(fileNameField, name, 'filename');
    const stopped = this.stop();
    const take: Take = {
      name: stem?.replace(new RegExp(`(?<=.)\\.${this.settings.format}$`, 'i'), ''),
      tracks: new ByStream(({ track }) => void this.onDisk(take, () => track.close()).catch(() => {})),
      failed: false,
    };
    this.take = take;
    this.failure = undefined;
    return stopped;
  }

  /** Resolves when all that was queued is in closed files. */
  async stop(): Promise<void> {
    const { take } = this;
    this.take = undefined;
    if (!take) return this.disk.run(() => {});
    for (const source of take.tracks.entries.values()) this.reportDropped(source);
    await this.onDisk(take, async () => {
      for (const { track } of take.tracks.entries.values()) await track.close();
    });
  }

  /** Resolves when the block has been written, dropped, or passed over because no recording runs. */
  async write(block: Block, topic?: unknown): Promise<void> {
    const { stream } = block;
    const { take, settings } = this;
    if (FORMATS[settings.format].kind !== stream.kind) {
      throw new SettingError(
        'format',
        settings.format,
        stream.kind === 'gpio' ? 'vcd for GPIO blocks' : 'wav, tdms or csv for ADC blocks',
      );
    }
    if (!take) return;
    const source = take.tracks.of(stream, topic, () => ({
      track: this.newTrack(take, stream.board ?? topic),
      dropped: 0,
    }));
    const bytes = blockBytes(block);
    if (this.isFull(bytes)) {
      source.dropped += stream.samples;
      this.dropped += stream.samples;
      return;
    }
    const dropped = this.reportDropped(source);
    this.queuedAt.push(performance.now());
    this.queuedBytes += bytes;
    try {
      await this.onDisk(take, () => source.track.write(block, dropped));
    } finally {
      this.queuedAt.shift();
      this.queuedBytes -= bytes;
    }
  }

  private isFull(bytes: number): boolean {
    const { queuedAt } = this;
    if (queuedAt.length === 0) return false;
    return (
      this.queuedBytes + bytes > QUEUE.bytes ||
      queuedAt.length >= QUEUE.blocks ||
      performance.now() - queuedAt[0] > QUEUE.ageMs
    );
  }

  private reportDropped(source: { dropped: number }): number {
    const { dropped } = source;
    source.dropped = 0;
    if (dropped > 0) this.emit('event', { event: 'gap', cause: 'disk', lost: dropped });
    return dropped;
  }

  /** The first failure ends the take and is thrown; what was queued behind it is not tried. */
  private onDisk(take: Take, work: () => Promise<void>): Promise<void> {
    return this.disk.run(async () => {
      if (take.failed) return;
      try {
        await work();
      } catch (error) {
        take.failed = true;
        if (this.take === take) this.take = undefined;
        // The sidecars' last update may fail for the same reason, which leaves them valid but not complete.
        await Promise.allSettled([...take.tracks.entries.values()].map(({ track }) => track.close()));
        this.failure = explain(error, this.settings.directory);
        throw this.failure;
      }
    });
  }

  private newTrack(take: Take, label: unknown): Track {
    const { settings, namer } = this;
    const suffix = typeof label === 'string' && label ? `_${label.slice(-48).replace(/[^\w-]+/g, '-')}` : '';
    return new Track({
      settings,
      namer,
      stem: (timestamp) =>
        take.name ? take.name + suffix : `${settings.filename}${suffix}_${compactTime(timestamp)}`,
      onClosed: ({ path, bytes, sidecar }) => {
        this.files++;
        this.emit('event', { event: 'file', filename: path, bytes, ...sidecar });
      },
    });
  }
}
