import {
  isQuietReport,
  rateOfSpec,
  type BlockNotice,
  type Gap,
  type StreamNotice,
  type StreamSpec,
} from '../../driver/protocol';
import { addGaps, NO_GAP } from '../../driver/stream/slot-log';
import { timeAtEnd, timeOfSample, type Block, type StreamInfo } from '../../block/block';
import { endInterruption } from '../../block/interruptions';
import { renumber, sliceBlock } from '../../block/slice';
import { nextId } from '../ownership/shared-board';
import { Credit } from './credit';
import { gapEvent, type StreamEvent, type Totals } from '../ownership/events';
import type { Link } from '../../link/link';
import type { HoleMeter } from './hole-meter';

interface Owner {
  holes: HoleMeter;
  /** Whether another run is to follow this one. */
  isWanted(): boolean;
  /** Whether the stream's own settings are being changed. */
  isChanging(): boolean;
  block(block: Block): void;
  quiet(stream: StreamInfo): void;
  event(event: StreamEvent): void;
}

/** Samples that are further behind than this at a stop were held up on their way. */
const BEHIND_MS = 2500;

let lastRun = 0;

export const noTotals = (): Totals => ({ delivered: 0, lost: 0, captures: 0, dropped: 0 });

/** One start of a stream in the worker: turns its notices into blocks and events, and keeps its totals. */
export class StreamRun {
  readonly id = nextId();
  readonly credit: Credit;
  /** Unique within the process, so that a redeploy is told from a continuation. */
  number = 0;
  totals = noTotals();
  /** Lost while the stream waits for an acknowledgement, and not yet among the totals. */
  overrun = 0;
  /** Why the driver would not start it. */
  refusal?: Error;
  /** Resolves when the driver has started the stream, has refused to, or is gone. */
  readonly answered: Promise<void>;
  /** What both the start event and each block say of the run. */
  readonly origin: Pick<StreamInfo, 'sampleRate' | 'simulated'>;
  private description = '{}';
  /** The hole before the driver's first sample. Indexes count it, as they do every loss. */
  private shift = 0;
  private hasEnded = false;
  /** On the steady clock: when the driver said that it had started, or else was asked to. */
  startedAt = performance.now();
  /** Both in Unix milliseconds. */
  private lastCapture?: { end: number; cameAt: number };
  /** The list of edges that the driver has open, as far as it is known. */
  private quiet?: StreamInfo;

  constructor(
    private readonly link: Link,
    readonly spec: StreamSpec,
    simulated: boolean,
    private readonly owner: Owner,
  ) {
    this.origin = { sampleRate: rateOfSpec(spec), simulated };
    this.credit = new Credit(link, this.id, spec.ackWindow);
    this.answered = link.call('startStream', this.id, spec).then(
      () => {
        this.startedAt = performance.now();
        this.beginOnce();
        if (spec.triggered && !this.refusal && owner.holes.isOpen) void this.endHoleOnceWatching();
      },
      // The fault is reported to every part.
      () => {},
    );
  }

  beginOnce(): void {
    if (this.number === 0 && !this.refusal) this.begin();
  }

  /** Without the worker's count, as after a crash, `produced` is all that is known to have been. */
  end(unsent = NO_GAP, produced?: number): void {
    const { holes } = this.owner;
    this.beginOnce();
    this.hasEnded = true;
    if (this.quiet) this.deliver({ payload: [], stream: this.quiet } as Block);
    const isCutOff = produced === undefined;
    if (this.spec.triggered && !holes.isOpen) holes.reach(this.watchedUntil(isCutOff));
    // The samples of a first block that never came.
    if (isCutOff && !this.refusal) holes.beginSince(this.startedAt);
    const isWanted = this.owner.isWanted();
    // So that the next block reports it too, what is unsent is left to the hole.
    const opensHole =
      (isWanted || isCutOff || this.isBehind) &&
      holes.begin({ ...this.origin, run: this.number }, unsent, this.owner.isChanging());
    if (!opensHole) {
      endInterruption(this.number);
      this.reportGap(unsent);
    } else if (!isWanted) {
      holes.blameFault();
      this.endHole();
    }
    this.stop(opensHole && !this.spec.triggered ? undefined : produced);
  }

  /** Counts the time up to now in which the stream had no run, if any. Returns the samples. */
  endHole(): number {
    return this.reportGap(this.owner.holes.endNow(this.origin.sampleRate) ?? NO_GAP);
  }

  receive(notice: StreamNotice): void {
    this.beginOnce();
    const isOverrun = notice.type === 'missed' && !this.spec.triggered;
    this.overrun = isOverrun ? notice.gap.hardware + notice.gap.flow : 0;
    if (isOverrun) return;
    if (notice.type === 'block') return this.receiveBlock(notice);
    if (notice.type === 'ended') return this.end(notice.unsent, this.shift + notice.produced);
    this.reportGap(notice.gap);
    this.credit.release(0);
    this.totals.dropped += notice.captures;
    if (notice.captures > 0)
      this.owner.event({ event: 'dropped', run: this.number, captures: notice.captures });
  }

  private get position(): number {
    return this.totals.delivered + this.totals.lost;
  }

  private get isBehind(): boolean {
    const { silentSince, reached = Infinity } = this.link;
    return silentSince !== undefined || this.owner.holes.present - reached > BEHIND_MS;
  }

  /** If captures were still coming when the link was cut off, more of them may have been lost with it. */
  private watchedUntil(isCutOff: boolean): number {
    const { lastCapture } = this;
    const heardUntil = Math.min(this.owner.holes.present, this.link.reached ?? Infinity);
    const wereComing = isCutOff && lastCapture && lastCapture.cameAt > heardUntil - BEHIND_MS;
    return wereComing ? Math.min(heardUntil, lastCapture.end) : heardUntil;
  }

  /** The next capture may be hours away, so this hole is reported by itself. */
  private async endHoleOnceWatching(): Promise<void> {
    const isSampling = await this.link.call('awaitSampling', this.spec.kind).then(
      () => true,
      () => false,
    );
    if (isSampling && !this.hasEnded) this.owner.holes.deadTime += this.endHole() / this.origin.sampleRate;
  }

  private begin(): void {
    this.number = ++lastRun;
    this.totals = noTotals();
    this.shift = 0;
    this.owner.event({ event: 'start', run: this.number, ...this.origin });
  }

  private stop(produced = this.position): void {
    this.owner.event({ event: 'stop', run: this.number, produced, ...this.totals });
  }

  /** For a gap that no block follows. Returns its samples. */
  private reportGap(gap: Gap): number {
    const event = gapEvent(this.number, gap, this.spec.triggered ? undefined : this.position);
    this.totals.lost += event.lost;
    if (event.lost > 0) this.owner.event(event);
    return event.lost;
  }

  private receiveBlock(notice: BlockNotice): void {
    const { payload, placement, description, cost } = notice;
    const { holes } = this.owner;
    if (notice.gap?.inexact) {
      this.stop();
      this.begin();
    }
    if (description) this.description = JSON.stringify({ ...description, ...this.origin });
    // Parsing is the quickest way to give each block lists of its own.
    const stream = Object.assign(JSON.parse(this.description) as StreamInfo, placement);
    stream.run = this.number;
    const hole = holes.isOpen && !stream.trigger && holes.endAt(timeOfSample(stream, 0), stream.sampleRate);
    if (hole) {
      this.shift = hole.hardware + hole.flow;
      Object.assign(stream, { lostBefore: stream.lostBefore + this.shift, lostInexact: true });
    }
    // A capture can overtake the news that the trigger is watching.
    if (stream.trigger && holes.isOpen)
      holes.deadTime +=
        this.reportGap(holes.endAt(stream.timestamp, stream.sampleRate) ?? NO_GAP) / stream.sampleRate;
    if (stream.trigger && holes.deadTime > 0) stream.deadTime = (stream.deadTime ?? 0) + holes.deadTime;
    holes.deadTime = 0;
    const received = { payload: Array.isArray(payload) ? payload : Buffer.from(payload), stream } as Block;
    const block = this.withoutRepeats(renumber(received, this.shift));
    const gap = hole ? { ...hole, ...addGaps(hole, notice.gap ?? NO_GAP) } : notice.gap;
    // The next edge may be hours away, so the news of a hole does not wait for it.
    if (isQuietReport(notice) && hole) return this.deliver(block, gap);
    if (isQuietReport(notice)) return this.owner.quiet({ ...(this.quiet = block.stream) });
    if (this.spec.ackWindow > 0) this.credit.hold(block.stream, cost);
    this.deliver(block, gap);
    // After the block, so that its delivery is ahead of the housekeeping.
    if (this.spec.ackWindow === 0) this.credit.release(cost);
  }

  /** The quiet beginning of a list of edges may have been delivered ahead of it. */
  private withoutRepeats(block: Block): Block {
    const { format, firstSample, samples } = block.stream;
    return format === 'edges' && firstSample < this.position
      ? sliceBlock(block, this.position - firstSample, samples)
      : block;
  }

  private deliver(block: Block, gap?: Gap): void {
    const { stream } = block;
    this.quiet = undefined;
    this.totals.lost += stream.lostBefore;
    this.totals.delivered += stream.samples;
    const end = timeAtEnd(stream);
    if (stream.trigger) {
      this.totals.captures++;
      this.lastCapture = { end, cameAt: Date.now() };
    } else this.owner.holes.reach(end);
    if (gap) this.owner.event(gapEvent(this.number, gap, stream.firstSample - stream.lostBefore));
    this.owner.block(block);
  }
}
