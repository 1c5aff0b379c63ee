import { basename } from 'node:path';
import type { Encoder } from '../files/format';
import { timeOfSample } from '../block/block';
import { startOf, type Piece } from '../block/piece';
import { discard } from '../util/discard';
import type { DiskFile } from './disk';
import type { FilePair } from './new-file';
import {
  sidecarHead,
  type FileOrigin,
  type FileSpans,
  type RecordedCapture,
  type RecordedGap,
  type Sealer,
  type Sidecar,
  type SidecarHead,
  type SidecarTotals,
} from '../files/sidecar/sidecar';
import { SidecarFile } from './sidecar-file';
import { noSpans, takesSpans, withSpansOf } from './spans';

/** These bound the sidecar: a new file begins after them. */
const MAX_GAPS = 1000;
const MAX_CAPTURES = 10_000;

/** Less drift than this within a file is not worth a field. */
const MIN_DRIFT_MS = 1;
const WORTH_FREEING_BYTES = 65536;

/** What has been added since the last flush. Padding lies between the runs, and is never written. */
interface Pending {
  runs: { position: number; chunks: Buffer[] }[];
  /** Left to the collector, these would cause several full collections a second at the highest rates. */
  spent: ArrayBuffer[];
  bytes: number;
  gaps: RecordedGap[];
  captures: RecordedCapture[];
}

const nothingPending = (): Pending => ({ runs: [], spent: [], bytes: 0, gaps: [], captures: [] });

/**
 * One file being written, with its sidecar. Blocks are added in memory and flushed together, so that many small
 * ones cost one write. The file is valid between any two flushes, and after a failed one.
 */
export class RecordingFile {
  readonly head: SidecarHead;
  /** The length and the size, with what is pending. */
  samples = 0;
  bytes = 0;
  private readonly data: DiskFile;
  private readonly sidecarFile: SidecarFile;
  private readonly gaps: RecordedGap[] = [];
  private readonly totals: SidecarTotals = { samples: 0, captureCount: 0, lostAfter: 0, complete: false };
  private spans: FileSpans;
  private flushedSpans: FileSpans;
  private flushedBytes = 0;
  private pending = nothingPending();
  private padded = false;
  private lastCaptureBytes = 0;
  private drift: Pick<SidecarTotals, 'endTimestamp'> = {};

  constructor(
    files: FilePair,
    private readonly encoder: Encoder,
    private readonly maxBytes: number,
    origin: FileOrigin,
  ) {
    this.data = files.data;
    this.head = sidecarHead(basename(this.path), origin);
    this.sidecarFile = new SidecarFile(files.sidecar, this.head);
    this.spans = this.flushedSpans = noSpans(origin.start.stream);
    this.append(encoder.header());
  }

  get path(): string {
    return this.data.path;
  }

  get sidecar(): Sidecar {
    return { ...this.head, gaps: this.gaps, ...this.totals };
  }

  get pendingBytes(): number {
    return this.pending.bytes;
  }

  get holdsSamples(): boolean {
    return this.totals.samples > 0;
  }

  get takesSpans(): boolean {
    return takesSpans(this.spans);
  }

  /** Whether another capture like the last would be whole in this file. */
  get takesCapture(): boolean {
    const count = this.totals.captureCount + this.pending.captures.length;
    return count < MAX_CAPTURES && this.bytes + 1.25 * this.lastCaptureBytes + 1024 <= this.maxBytes;
  }

  /** Adds some of `piece`, and returns how far it got: nowhere when the file is full. */
  add(piece: Piece): number {
    const { bytes, to } = this.encoder.encode(piece, this.maxBytes - this.bytes, this.samples);
    this.append(bytes);
    if (this.encoder.makesOwnBuffers && bytes.length >= WORTH_FREEING_BYTES)
      this.pending.spent.push(bytes.buffer as ArrayBuffer);
    this.spans = withSpansOf(this.spans, { ...piece, to }, this.samples);
    this.samples += to - piece.from;
    this.lastCaptureBytes += bytes.length;
    this.noteDrift(timeOfSample(piece.block.stream, piece.block.stream.firstSample + to));
    return to;
  }

  /** Lists the capture whose `piece` is about to be added. */
  beginCapture(piece: Piece, lostBefore: number): void {
    const { stream } = piece.block;
    if (!stream.trigger) return;
    this.lastCaptureBytes = 0;
    this.pending.captures.push({
      sample: this.samples,
      samples: piece.to - piece.from,
      firstSample: startOf(piece),
      timestamp: timeOfSample(stream, startOf(piece)),
      lostBefore,
      ...(piece.from === 0 && stream.lostInexact && { lostInexact: true }),
      deadTime: stream.deadTime,
      trigger: { ...stream.trigger, index: stream.trigger.index - piece.from },
    });
  }

  /** Returns the zeros that the gap took, or undefined if it does not fit this file, which must then be closed. */
  bridge(gap: Omit<RecordedGap, 'sample'>, maxZeros: number): number | undefined {
    const { samples } = gap;
    if (this.gaps.length + this.pending.gaps.length >= MAX_GAPS) return undefined;
    const { bytes, zeros } = this.encoder.gap(this.samples, samples);
    if (zeros > maxZeros || this.bytes + bytes.length + zeros > this.maxBytes) return undefined;
    this.pending.gaps.push({ sample: this.samples, ...gap });
    this.append(bytes);
    this.bytes += zeros;
    this.padded ||= zeros > 0;
    this.samples += samples;
    return zeros;
  }

  /** With `closing`, a capture that the file's end cuts short is listed at the length that it has here. */
  async flush(closing = false): Promise<void> {
    const { data, sidecarFile, pending, totals, spans } = this;
    const last = pending.captures.at(-1);
    // A capture is listed once its length in this file is known.
    const unfinished = last && last.sample + last.samples > this.samples ? pending.captures.pop() : undefined;
    if (unfinished && closing && unfinished.sample < this.samples)
      pending.captures.push({ ...unfinished, samples: this.samples - unfinished.sample });
    this.pending = { ...nothingPending(), captures: unfinished && !closing ? [unfinished] : [] };
    const entries = [...pending.gaps, ...pending.captures];
    if (this.bytes === this.flushedBytes && entries.length === 0) return;
    const { mark } = sidecarFile;
    const captureCount = totals.captureCount + pending.captures.length;
    const next = { samples: this.samples, captureCount, ...spans, ...this.drift };
    const hasNews = entries.length > 0 || spans !== this.flushedSpans || mark.listEnd === 0;
    try {
      // The sidecar goes first, so that after a crash no padding can pass for samples.
      if (hasNews) await sidecarFile.update(entries, { ...totals, ...next });
      for (const { position, chunks } of pending.runs) await data.write(chunks, position);
      if (this.padded) await data.resize(this.bytes);
      const header = this.encoder.headerFor?.(this.bytes);
      if (header) await data.write(header, 0);
    } catch (error) {
      [this.samples, this.bytes, this.pending] = [totals.samples, this.flushedBytes, nothingPending()];
      this.spans = this.flushedSpans;
      await Promise.allSettled([data.resize(this.bytes), sidecarFile.revert(mark)]);
      throw error;
    } finally {
      this.padded = false;
    }
    pending.spent.forEach(discard);
    this.flushedBytes = this.bytes;
    this.flushedSpans = spans;
    this.gaps.push(...pending.gaps);
    Object.assign(totals, next);
  }

  isInPlace(): Promise<boolean> {
    return this.data.isInPlace(this.flushedBytes);
  }

  /** Call after the last flush. The sidecar says `complete` only once the data is closed without an error. */
  async close(complete: boolean, lostAfter: number, seal?: Sealer): Promise<void> {
    const { sidecarFile, totals } = this;
    const { mark } = sidecarFile;
    try {
      await this.data.close();
      const retention = complete && (await seal?.(this.path, { ...this.sidecar, complete, lostAfter }));
      await sidecarFile.update([], { ...totals, complete, lostAfter, ...(retention && { retention }) });
      Object.assign(totals, { complete, lostAfter });
      await sidecarFile.file.restore();
    } catch (error) {
      if (sidecarFile.mark === mark) await sidecarFile.revert(mark).catch(() => {});
      throw error;
    } finally {
      await sidecarFile.file.close();
    }
  }

  /** For a file that is no longer in place. A sidecar of nothing is removed; that of a moved file stays. */
  async abandon(): Promise<void> {
    const { file } = this.sidecarFile;
    const deleted = await this.data.isDeleted().catch(() => false);
    await Promise.allSettled([this.data.close(), deleted ? file.discard() : file.close()]);
  }

  async discard(): Promise<void> {
    await Promise.allSettled([this.data.discard(), this.sidecarFile.file.discard()]);
  }

  private noteDrift(endTimestamp: number): void {
    const { head } = this;
    const driftMs = endTimestamp - timeOfSample(head, head.firstSample + this.samples);
    const isWorthTelling = this.drift.endTimestamp !== undefined || Math.abs(driftMs) >= MIN_DRIFT_MS;
    if (isWorthTelling && !head.trigger) this.drift = { endTimestamp };
  }

  private append(bytes: Buffer): void {
    if (bytes.length === 0) return;
    const { runs } = this.pending;
    if (runs.length === 0 || this.padded) runs.push({ position: this.bytes, chunks: [] });
    runs[runs.length - 1].chunks.push(bytes);
    this.padded = false;
    this.bytes += bytes.length;
    this.pending.bytes += bytes.length;
  }
}
