import { totalmem } from 'node:os';
import type { MeasureSettings } from '../../settings/measure';
import type { Block, SampleBlock, StreamInfo } from '../../block/block';
import { costOf } from '../../block/cost';
import { withEndedOutage } from '../../block/interruptions';
import { clamp } from '../../signal/units';
import { noTotals, type Measurement, type Totals } from '../figures';
import { Measurer, windowSamples } from '../measurer';
import { MeasuringThread } from './measuring-thread';
import type { Reply } from './protocol';

/** Over all channels. Less than this takes a few milliseconds a window, and is not worth a thread. */
const LIGHT = { windowSamples: 2 ** 15, samplesPerSecond: 500_000 };

/**
 * A stream that gains this many seconds on a clock that runs this fast is not live. One that has been held up
 * may first make up for that.
 */
const REPLAY = { speed: 1.1, leadSeconds: 0.2, memorySeconds: 5 };

/** What may wait to be measured. A replay gets more room, for it may come all at once and can be late. */
const MAX_WAITING_BYTES = {
  live: 48 * 2 ** 20,
  replay: clamp(Math.min(totalmem(), process.constrainedMemory() || Infinity) / 8, 48 * 2 ** 20, 2 ** 30),
};
/** A replay's blocks go to the thread only while less than this waits there, so that live streams keep their room. */
const REPLAY_SHARE_BYTES = 8 * 2 ** 20;

/** Of all streams. */
let heldBytes = 0;

type OnMeasured = (measurements: Measurement[]) => void;

/** Measures one stream: at once while that is light work, and from then on in the measuring thread. */
export class BackgroundMeasurer {
  private here?: Measurer;
  private there?: { thread: MeasuringThread; id: number };
  private totals: Totals = noTotals();
  private answered: Promise<unknown> = Promise.resolve();
  /** Blocks that wait for room in the thread, and the resets between them. */
  private readonly held: (() => void)[] = [];
  private unanswered = 0;
  /** Since the last block that was taken. */
  private skipped = 0;
  private last?: StreamInfo;
  private lead?: { seconds: number; at: number; run: number };

  constructor(
    private readonly settings: MeasureSettings,
    /** This many samples came faster than they could be measured. Windows count them as lost. */
    private readonly onSkipped: (samples: number) => void,
  ) {
    this.here = new Measurer(settings, this.totals);
  }

  /** `onMeasured` gets the windows that the block completes. Where that takes time, a promise says when. */
  add(given: Block, onMeasured: OnMeasured): Promise<void> | undefined {
    const block = withEndedOutage(this.last, given);
    this.last = given.stream;
    if (!this.here || !this.isLight(block.stream)) return this.addThere(block as SampleBlock, onMeasured);
    onMeasured(this.here.add(block));
    return undefined;
  }

  /** Sets counts and energy to 0, from the window that is open. */
  reset(): void {
    this.totals = noTotals();
    if (this.here) this.here.totals = this.totals;
    const reset = (): void => this.there?.thread.reset(this.there.id);
    if (this.held.length > 0) this.held.push(reset);
    else reset();
  }

  /** Resolves once the blocks so far have been measured. */
  async idle(): Promise<void> {
    await this.answered;
  }

  async close(): Promise<void> {
    await this.idle();
    const { there } = this;
    this.there = undefined;
    await there?.thread.closeStream(there.id);
  }

  private isLight(stream: StreamInfo): boolean {
    const { kind, channels, trigger, sampleRate } = stream;
    if (kind === 'gpio') return true;
    return (
      channels.length * windowSamples(stream, this.settings.window) <= LIGHT.windowSamples &&
      (trigger !== undefined || channels.length * sampleRate <= LIGHT.samplesPerSecond)
    );
  }

  private isReplayed({ samples, sampleRate, run }: StreamInfo): boolean {
    const at = performance.now() / 1000;
    const gained = this.lead?.run === run ? this.lead.seconds - REPLAY.speed * (at - this.lead.at) : 0;
    const seconds = clamp(gained, -REPLAY.memorySeconds, REPLAY.memorySeconds);
    this.lead = { seconds: seconds + samples / sampleRate, at, run };
    return seconds > REPLAY.leadSeconds;
  }

  private addThere({ payload, stream }: SampleBlock, onMeasured: OnMeasured): Promise<void> | undefined {
    this.here = undefined;
    const isReplayed = this.isReplayed(stream);
    const room = MAX_WAITING_BYTES[isReplayed ? 'replay' : 'live'];
    const isHeld = isReplayed || this.held.length > 0;
    const waiting = this.open().thread.waitingBytes + (isHeld ? heldBytes : 0);
    // One long gap spoils fewer windows than many short ones.
    if (waiting > (this.skipped > 0 ? room / 2 : room)) {
      this.skipped += stream.lostBefore + stream.samples;
      this.onSkipped(stream.samples);
      onMeasured([]);
      return undefined;
    }
    const block = { payload, stream: { ...stream, lostBefore: stream.lostBefore + this.skipped } };
    this.skipped = 0;
    const answered = new Promise<Reply>((resolve) => {
      if (!isHeld) return this.measure(block, resolve);
      heldBytes += costOf(block);
      this.held.push(() => {
        heldBytes -= costOf(block);
        this.measure(block, resolve);
      });
      this.passOn();
    }).then((reply) => {
      this.passOn();
      if ('error' in reply) throw new Error(reply.error);
      onMeasured(reply.measurements);
    });
    this.answered = answered.catch(() => {});
    return answered;
  }

  private open(): { thread: MeasuringThread; id: number } {
    if (this.there && !this.there.thread.hasFailed) return this.there;
    const thread = MeasuringThread.get();
    return (this.there = { thread, id: thread.openStream({ settings: this.settings, totals: this.totals }) });
  }

  private measure(block: SampleBlock, onReply: (reply: Reply) => void): void {
    const { thread, id } = this.open();
    this.unanswered++;
    thread.measure(id, block, (reply) => {
      this.unanswered--;
      if ('totals' in reply) this.totals = reply.totals;
      onReply(reply);
    });
  }

  /** One block always goes, since its answer brings the next. */
  private passOn(): void {
    while (
      this.held.length > 0 &&
      (this.unanswered === 0 || this.open().thread.waitingBytes < REPLAY_SHARE_BYTES)
    )
      this.held.shift()!();
  }
}
