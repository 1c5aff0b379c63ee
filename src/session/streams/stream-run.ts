import {
  isQuietReport,
  rateOfSpec,
  type BlockNotice,
  type StreamNotice,
  type StreamSpec,
} from '../../driver/protocol';
import type { Block, StreamInfo } from '../../block/block';
import { nextId } from '../ownership/shared-board';
import { Credit } from './credit';
import { gapEvent, type StreamEvent, type Totals } from '../ownership/events';
import type { Link } from '../../link/link';

interface Listener {
  block(block: Block): void;
  quiet(stream: StreamInfo): void;
  event(event: StreamEvent): void;
}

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
  private readonly origin: Pick<StreamInfo, 'sampleRate' | 'simulated'>;
  private description = '{}';

  constructor(
    link: Link,
    readonly spec: StreamSpec,
    simulated: boolean,
    private readonly listener: Listener,
  ) {
    this.origin = { sampleRate: rateOfSpec(spec), simulated };
    this.credit = new Credit(link, this.id, spec.ackWindow);
    this.answered = link.call('startStream', this.id, spec).then(
      () => this.beginOnce(),
      // The fault is reported to every part.
      () => {},
    );
  }

  beginOnce(): void {
    if (this.number === 0 && !this.refusal) this.begin();
  }

  /** Without the worker's count, as after a crash, `produced` is all that is known to have been. */
  end(produced = this.position): void {
    this.beginOnce();
    this.listener.event({ event: 'stop', run: this.number, produced, ...this.totals });
  }

  receive(notice: StreamNotice): void {
    this.beginOnce();
    const isOverrun = notice.type === 'missed' && !this.spec.triggered;
    this.overrun = isOverrun ? notice.gap.hardware + notice.gap.flow : 0;
    if (isOverrun) return;
    if (notice.type === 'block') return this.receiveBlock(notice);
    const gap = notice.type === 'missed' ? notice.gap : notice.unsent;
    if (gap.hardware + gap.flow > 0) {
      const event = gapEvent(this.number, gap, this.spec.triggered ? undefined : this.position);
      this.totals.lost += event.lost;
      this.listener.event(event);
    }
    if (notice.type === 'ended') return this.end(notice.produced);
    this.credit.release(0);
    this.totals.dropped += notice.captures;
    if (notice.captures > 0)
      this.listener.event({ event: 'dropped', run: this.number, captures: notice.captures });
  }

  private get position(): number {
    return this.totals.delivered + this.totals.lost;
  }

  private begin(): void {
    this.number = ++lastRun;
    this.totals = noTotals();
    this.listener.event({ event: 'start', run: this.number, ...this.origin });
  }

  private receiveBlock(notice: BlockNotice): void {
    const { payload, placement, description, cost, gap } = notice;
    if (gap?.inexact) {
      this.end();
      this.begin();
    }
    if (description) this.description = JSON.stringify({ ...description, ...this.origin });
    // Parsing is the quickest way to give each block lists of its own.
    const stream = Object.assign(JSON.parse(this.description) as StreamInfo, placement);
    stream.run = this.number;
    if (isQuietReport(notice)) return this.listener.quiet(stream);
    this.totals.lost += stream.lostBefore;
    this.totals.delivered += stream.samples;
    if (stream.trigger) this.totals.captures++;
    if (this.spec.ackWindow > 0) this.credit.hold(stream, cost);
    if (gap) this.listener.event(gapEvent(this.number, gap, stream.firstSample - stream.lostBefore));
    this.listener.block({
      payload: Array.isArray(payload) ? payload : Buffer.from(payload),
      stream,
    } as Block);
    // After the block, so that its delivery is ahead of the housekeeping.
    if (this.spec.ackWindow === 0) this.credit.release(cost);
  }
}
