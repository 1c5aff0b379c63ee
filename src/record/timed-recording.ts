// Makes a `start` include the time before it, and end by itself.
import { EventEmitter } from 'node:events';
import { sliceBlock } from '../block/slice';
import { toError } from '../settings/errors';
import type { RecordSettings } from '../settings/record';
import { secondsOf, type Block, type StreamInfo } from '../block/block';
import { ByStream } from '../block/by-stream';
import { clamp } from '../signal/units';
import { endTimeOf, fitBuffers, PreBuffer, type TimedBlock } from './pre-buffer';
import type { Recorder } from './recorder';
import { isSporadic } from '../block/silence';
import { StreamClock } from '../block/stream-clock';

type Timing = Pick<RecordSettings, 'preSeconds' | 'postSeconds' | 'preMegabytes'>;

/** A `start` found less than `preSeconds` in memory, because no more fits. */
export interface ShortEvent {
  event: 'short';
  seconds: number;
  preSeconds: number;
}

interface Followed {
  topic: unknown;
  clock: StreamClock;
  buffer: PreBuffer;
  /** While it is recorded: where on its clock that ends. */
  until?: number;
  /** Whether it has a file open. */
  written: boolean;
  overdue: boolean;
}

const CHECK_MS = 250;
/** How much longer than `postSeconds` a recording waits for its first block. */
const FIRST_BLOCK_SECONDS = 10;

/** How many of the block's samples lie before `time`. */
const samplesBefore = ({ block: { stream }, start }: TimedBlock, time: number): number =>
  clamp(Math.round((time - start) * stream.sampleRate), 0, stream.samples);

/** Stands in for the recorder's `start`, `stop` and `write`. A block is either written or remembered, never both. */
export class TimedRecording extends EventEmitter<{
  event: [ShortEvent];
  problem: [Error];
  warning: [string];
  ended: [];
}> {
  private readonly streams = new ByStream<Followed>();
  private startedAt = 0;
  private timer?: NodeJS.Timeout;
  private warned = false;

  constructor(
    private readonly recorder: Recorder,
    private readonly timing: Timing,
  ) {
    super();
  }

  /** The time before that memory allows, if that is less than `preSeconds`. */
  get shortenedTo(): number | undefined {
    const seconds = Math.min(...this.followed.map(({ clock, buffer }) => clock.earliest - buffer.cutAt));
    return seconds < this.timing.preSeconds ? Number(Math.max(0, seconds).toPrecision(3)) : undefined;
  }

  /** During the time after another, it extends that recording under the name that it has. */
  start(name?: unknown): Promise<void> {
    const { preSeconds, postSeconds } = this.timing;
    const goesOn = postSeconds > 0 && this.followed.some(({ written }) => written);
    const previousClosed = goesOn ? Promise.resolve() : this.recorder.start(name);
    const seconds = this.shortenedTo;
    if (seconds !== undefined) this.emit('event', { event: 'short', seconds, preSeconds });
    this.startedAt = performance.now();
    for (const stream of this.followed) {
      stream.written &&= goesOn;
      stream.until = Math.max(stream.until ?? -Infinity, this.endFor(stream.clock.latest));
      this.writeBuffered(stream);
    }
    if (postSeconds > 0) this.timer ??= setInterval(() => this.endIfOver(), CHECK_MS).unref();
    return previousClosed;
  }

  stop(): Promise<void> {
    clearInterval(this.timer);
    this.timer = undefined;
    for (const stream of this.followed) Object.assign(stream, { until: undefined, written: false });
    return this.recorder.stop();
  }

  /** Resolves as the recorder's does, and at once for a block that is only remembered. */
  async write(block: Block, topic?: unknown): Promise<void> {
    const { recorder } = this;
    if (!recorder.suits(block.stream) || block.stream.samples === 0) return;
    const stream = recorder.noting(() =>
      this.streams.admit(block, topic, () => this.follow(block.stream, topic)),
    );
    const timed = { block, start: stream.clock.advance(block.stream) };
    stream.overdue = false;
    if (stream.until === undefined) return this.remember(stream, timed);
    const { samples, trigger, sampleRate, lostBefore } = block.stream;
    const within = samplesBefore(timed, stream.until);
    // A capture is kept whole, if its trigger is in time.
    const taken = !trigger ? within : timed.start + trigger.index / sampleRate <= stream.until ? samples : 0;
    const work = taken > 0 ? [recorder.write(sliceBlock(block, 0, taken), topic)] : [];
    stream.written ||= taken > 0;
    if (taken < samples || (!trigger && endTimeOf(timed) + 0.5 / sampleRate >= stream.until)) {
      const beyond = Math.round((timed.start - stream.until) * sampleRate);
      work.push(this.finish(stream, taken > 0 || trigger ? 0 : Math.max(0, lostBefore - beyond)));
      if (taken < samples)
        this.remember(stream, {
          block: sliceBlock(block, taken, samples),
          start: timed.start + taken / sampleRate,
        });
    }
    await Promise.all(work);
  }

  private get followed(): Followed[] {
    return this.streams.states;
  }

  private get secondsSinceStart(): number {
    return (performance.now() - this.startedAt) / 1000;
  }

  private endFor(start: number): number {
    return start + (this.timing.postSeconds || Infinity);
  }

  /** A continuous stream that begins during a recording gets all of `postSeconds`. */
  private follow(first: StreamInfo, topic: unknown): Followed {
    const start = isSporadic(first) ? secondsOf(first) - this.secondsSinceStart : 0;
    const until = this.recorder.recording ? this.endFor(start) : undefined;
    const clock = new StreamClock(first);
    return { topic, clock, buffer: new PreBuffer(), until, written: false, overdue: false };
  }

  private remember(stream: Followed, timed: TimedBlock): void {
    const { preSeconds, preMegabytes } = this.timing;
    if (preSeconds === 0) return;
    stream.buffer.add(timed);
    const { followed } = this;
    for (const { buffer, clock } of followed) buffer.forgetBefore(clock.earliest - preSeconds);
    // What an earlier start took from memory stays there until it is on the disk.
    const { rememberedBytes } = this.recorder;
    const buffers = followed.map(({ buffer }) => buffer);
    const shortened = fitBuffers(buffers, preMegabytes * 1e6 - rememberedBytes);
    if (!shortened || this.warned || rememberedBytes > 0) return;
    this.warned = true;
    this.emit(
      'warning',
      `Only ${this.shortenedTo ?? preSeconds} s of the ${preSeconds} s before a start fit in memory. ` +
        `Raise preMegabytes from ${preMegabytes}, lower the rate, or use larger blocks`,
    );
  }

  private writeBuffered(stream: Followed): void {
    const from = stream.clock.earliest - this.timing.preSeconds;
    stream.buffer.forgetBefore(from);
    for (const timed of stream.buffer.takeAll()) {
      const { samples, trigger } = timed.block.stream;
      const skipped = trigger ? 0 : samplesBefore(timed, from);
      if (skipped === samples) continue;
      stream.written = true;
      this.unawaited(this.recorder.write(sliceBlock(timed.block, skipped, samples), stream.topic, true));
    }
  }

  private async finish(stream: Followed, lostAfter: number): Promise<void> {
    const { written, clock, topic } = stream;
    Object.assign(stream, { until: undefined, written: false });
    if (written) await this.recorder.finish(clock.last, topic, lostAfter);
  }

  /** Ends streams that have fallen silent. It takes two checks, since blocks wait behind a flow that was busy. */
  private endIfOver(): void {
    const { followed } = this;
    for (const stream of followed) {
      const wasOverdue = stream.overdue;
      stream.overdue = stream.until !== undefined && stream.clock.isPast(stream.until);
      if (stream.overdue && wasOverdue)
        this.unawaited(this.finish(stream, stream.clock.lostUntil(stream.until!)));
    }
    const isOver =
      followed.length > 0
        ? followed.every(({ until }) => until === undefined)
        : this.secondsSinceStart > this.timing.postSeconds + FIRST_BLOCK_SECONDS;
    if (isOver) this.unawaited(this.stop().finally(() => this.emit('ended')));
  }

  private unawaited(work: Promise<void>): void {
    work.catch((error) => this.emit('problem', toError(error)));
  }
}
