import { EventEmitter } from 'node:events';
import { SettingError, toError } from '../settings/errors';
import { parse } from '../settings/parse';
import { fileNameField, type RecordSettings } from '../settings/record';
import type { Block, StreamInfo } from '../block/block';
import { ByStream } from '../block/by-stream';
import { streamName } from '../block/identity';
import { hasEndedOutage, isStalled, samplesKeptAway } from '../block/interruptions';
import type { SilenceWatch } from '../block/silence';
import { Backlog, type GapCause, type Share } from './backlog';
import { countAfter, takeCounted } from './counted-outages';
import { codeOf, Disk } from './disk';
import { PaddingAllowance } from './padding';
import { namesOf, writingOf } from '../files/formats';
import type { Sealer, Sidecar } from '../files/sidecar/sidecar';
import { streamLabel } from './stream-label';
import { FileSeries, type Arrival } from './file-series';
import { SeriesQueue } from './series-queue';

/** The queue had no room for these samples. */
interface GapEvent {
  event: 'gap';
  cause: GapCause;
  lost: number;
  run: number;
  firstSample: number;
}

export type RecorderEvent = ({ event: 'file'; filename: string; bytes: number } & Sidecar) | GapEvent;

interface RecordedStream {
  queue: SeriesQueue;
  newQueue(): SeriesQueue;
  label: string;
  /** Names its files across takes and deploys. */
  series: string;
  share: Share;
  /** The last block that came for its present files. */
  last?: StreamInfo;
  /** Since its last block that was taken. */
  missed: Arrival['missed'];
  /** The gap that is still growing. */
  gap?: GapEvent;
}

/** From one `start` to its `stop`. */
interface Take {
  name?: string;
  streams: ByStream<RecordedStream>;
}

/** A refusal stays in view until no block has been refused for this long. */
const REFUSAL_MS = 5000;

const nothingMissed = (): Arrival['missed'] => ({ samples: 0, disk: 0 });

/** What an outage has cost since the stream's last block, at most `limit`, and that no file has counted. */
function countOutage({ series, last, queue }: RecordedStream, limit = Infinity): number {
  if (!last || last.trigger || queue.failed) return 0;
  return countAfter(series, last, Math.min(limit, samplesKeptAway(last)));
}

const compactTime = (timestamp: number): string => new Date(timestamp).toISOString().replace(/[-:]/g, '');

function explain(error: unknown, directory: string, label: string): Error {
  const full = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(codeOf(error) ?? '');
  return new Error(
    `${full ? 'The disk is full' : 'Writing failed'}. Recording to ${directory} has stopped` +
      `${label && ` for ${label.slice(1)}`}, and what was written is valid (${toError(error).message})`,
  );
}

/** Writes blocks to files through a bounded queue. A `problem` is an error that no call is waiting for. */
export class Recorder extends EventEmitter<{ event: [RecorderEvent]; problem: [Error] }> {
  files = 0;
  /** Files that were deleted or moved while they were open. */
  vanished = 0;
  /** Samples that the queue had no room for. */
  readonly dropped: Record<GapCause, number> = { disk: 0, flow: 0 };
  /** What last ended a stream's recording, since `start`. */
  failure?: Error;
  /** Why blocks are being turned away, in a few words. */
  refusal?: { summary: string; at: number };
  private take?: Take;
  /** Settles when the files of all streams that have ended are closed. */
  private closed: Promise<unknown> = Promise.resolve();
  private readonly disk = new Disk();
  private readonly backlog = new Backlog(this.disk);
  private readonly padding = new PaddingAllowance();

  /** `settings.directory` is absolute. `id` names it across deploys. */
  constructor(
    private readonly settings: RecordSettings,
    private readonly seal?: Sealer,
    private readonly id = '',
  ) {
    super();
  }

  get recording(): boolean {
    return this.take !== undefined;
  }

  /** How each stream of the present recording was last heard. */
  get intake(): SilenceWatch[] | undefined {
    return this.take?.streams.watches;
  }

  get waitingSamples(): number {
    return this.backlog.samples;
  }

  /** The memory that remembered blocks still take up on their way to the disk. */
  get rememberedBytes(): number {
    return this.backlog.rememberedBytes;
  }

  /** Begins new files. Without a name, they get the configured one and the time. */
  start(name?: unknown): Promise<void> {
    const stem = name === undefined ? undefined : parse(fileNameField, name, 'filename');
    // What a stall holds back may still reach the new files.
    this.countKeptAway((last) => !isStalled(last));
    const stopped = this.endTake();
    this.take = {
      name: stem?.replace(new RegExp(`(?<=.)\\.${this.settings.format}$`, 'i'), ''),
      streams: new ByStream((recorded) => void this.end(recorded).catch((error) => this.report(error))),
    };
    this.failure = this.refusal = undefined;
    return stopped;
  }

  /** Resolves when all that was queued is in closed files. */
  stop(): Promise<void> {
    this.countKeptAway(() => true);
    return this.endTake();
  }

  /** No block may ever report it, so the files that are about to end do. */
  private countKeptAway(counts: (last: StreamInfo) => boolean): void {
    for (const recorded of this.take?.streams.states ?? [])
      if (recorded.last && counts(recorded.last)) recorded.missed.samples += countOutage(recorded);
  }

  /** A stream that was stopped or replaced in an outage comes back without it, so the file before it counts it. */
  private closeBeforeOutage(recorded: RecordedStream | undefined, next: StreamInfo): void {
    if (!recorded || recorded.last?.run === next.run || hasEndedOutage(next)) return;
    const lost = countOutage(recorded);
    if (lost > 0) recorded.queue.close(lost).catch((error) => this.report(error));
  }

  private async endTake(): Promise<void> {
    const streams = this.take?.streams.states ?? [];
    this.take = undefined;
    const outcomes = await Promise.allSettled([
      ...streams.map((recorded) => this.end(recorded)),
      this.closed,
    ]);
    const [first, ...others] = outcomes.filter((outcome) => outcome.status === 'rejected');
    for (const { reason } of others) this.report(reason);
    if (first) throw toError(first.reason);
  }

  /** Resolves when the block has been written, dropped, or passed over because its stream is not recorded. */
  async write(block: Block, topic?: unknown, remembered = false): Promise<void> {
    const recorded = this.recordedOf(block, topic);
    if (!recorded || recorded.queue.failed) return;
    recorded.last = block.stream;
    recorded.missed.samples -= takeCounted(recorded.series, block.stream);
    const cause = this.backlog[remembered ? 'admitRemembered' : 'admit'](block, recorded.share);
    if (cause) return this.drop(recorded, block.stream, cause);
    const { missed } = recorded;
    recorded.missed = nothingMissed();
    this.reportGap(recorded);
    try {
      await recorded.queue.write({ block, missed });
    } finally {
      this.backlog.release(block, recorded.share);
    }
  }

  /** Closes one stream's file. What comes of it later is no continuation, and the time between is no loss. */
  async finish(stream: StreamInfo, topic: unknown, lostAfter: number): Promise<void> {
    const recorded = this.take?.streams.find(stream, topic);
    if (!recorded) return;
    // Noted, so that the next recording does not begin with it again.
    countOutage(recorded, lostAfter);
    recorded.missed.samples += lostAfter;
    const ending = { ...recorded };
    const queue = recorded.newQueue();
    Object.assign(recorded, { queue, missed: nothingMissed(), gap: undefined, last: undefined });
    await this.end(ending);
  }

  /** Blocks of the wrong kind get one error, not one each. */
  suits(stream: StreamInfo): boolean {
    const { settings } = this;
    const at = performance.now();
    if (writingOf(settings.format).kind !== stream.kind) {
      const kind = stream.kind.toUpperCase();
      const formats = namesOf(({ writing }) => writing?.kind === stream.kind);
      const summary = `${kind} needs format ${formats}`;
      const known = this.refusal?.summary === summary;
      this.refusal = { summary, at };
      if (known) return false;
      throw new SettingError('format', settings.format, `${formats} for ${kind} blocks`);
    }
    if (this.refusal && at - this.refusal.at > REFUSAL_MS) this.refusal = undefined;
    return true;
  }

  /** Looks a stream up, and keeps a refusal of it in view. */
  noting<T>(lookUp: () => T): T {
    try {
      return lookUp();
    } catch (error) {
      this.refusal = { summary: 'a stream is refused', at: performance.now() };
      throw error;
    }
  }

  private recordedOf(block: Block, given: unknown): RecordedStream | undefined {
    const { stream } = block;
    const { take } = this;
    if (!this.suits(stream) || !take) return undefined;
    const topic = typeof given === 'string' ? given.slice(0, 1024) : '';
    this.closeBeforeOutage(take.streams.find(stream, topic), stream);
    return this.noting(() => take.streams.admit(block, topic, () => this.newRecorded(take, stream, topic)));
  }

  private drop(recorded: RecordedStream, stream: StreamInfo, cause: GapCause): void {
    const { samples, lostBefore, run, firstSample } = stream;
    if (recorded.gap?.cause !== cause || recorded.gap.run !== run) this.reportGap(recorded);
    recorded.gap ??= { event: 'gap', cause, lost: 0, run, firstSample };
    recorded.gap.lost += samples;
    recorded.missed.samples += lostBefore + samples;
    if (cause === 'disk') recorded.missed.disk += samples;
    this.dropped[cause] += samples;
  }

  private reportGap(recorded: RecordedStream): void {
    const { gap } = recorded;
    recorded.gap = undefined;
    if (gap) this.emit('event', gap);
  }

  private report(error: unknown): void {
    this.emit('problem', toError(error));
  }

  /** Streams end one after another, so that their files are announced in a fixed order. */
  private end(recorded: RecordedStream): Promise<void> {
    this.reportGap(recorded);
    const ended = this.closed.then(() => recorded.queue.close(recorded.missed.samples));
    this.closed = ended.catch(() => {});
    return ended;
  }

  private newRecorded(take: Take, stream: StreamInfo, topic: string): RecordedStream {
    const taken = take.streams.states.map((other) => other.label);
    const label = streamLabel(take.name ?? this.settings.filename, stream, topic, taken);
    const newQueue = (): SeriesQueue => this.newQueue(take, label, topic);
    const series = `${this.id} ${streamName(stream, topic)}`;
    return {
      queue: newQueue(),
      newQueue,
      label,
      series,
      share: { bytes: 0, blocks: 0 },
      missed: nothingMissed(),
    };
  }

  private newQueue(take: Take, label: string, topic: string): SeriesQueue {
    const { settings, disk, padding, seal } = this;
    const series = new FileSeries({
      settings,
      disk,
      padding,
      topic,
      seal,
      stem: (timestamp) =>
        take.name ? take.name + label : `${settings.filename}${label}_${compactTime(timestamp)}`,
      onClosed: ({ path, bytes, sidecar }) => {
        this.files++;
        this.emit('event', { event: 'file', filename: path, bytes, ...sidecar });
      },
      onVanished: ({ path, samples }) => {
        this.vanished++;
        const next = this.take === take ? '. Recording goes on in a new file' : '';
        this.report(
          `The open file was deleted, moved or changed: ${path}, with ${samples} samples of each channel${next}`,
        );
      },
    });
    return new SeriesQueue(
      series,
      (error) => (this.failure = explain(error, settings.directory, label)),
      (error) => this.report(error),
    );
  }
}
