import { plainClock, type CaptureClock } from '../../signal/capture-window';
import type { StreamSpec } from '../protocol';
import { CaptureReader } from './capture-reader';
import { ContinuousReader } from './continuous-reader';
import type { Outlet } from './outlet';
import type { Reader } from './reader';
import type { Drafter, Source } from './source';
import type { TriggerControl, TriggerFinder } from './trigger-control';

/** Thrown by a source that cannot be opened, while the rest of the board works. */
export class Refusal extends Error {}

/** A source that knows how to serve its kind of stream. */
export interface Tap<Spec> extends Source {
  drafter(spec: Spec): Drafter;
  finder(control: TriggerControl, spec: Spec): TriggerFinder;
  /** Present where captures are not made of the very samples that are searched. */
  captureClock?(spec: Spec): CaptureClock | undefined;
  /** For one that is made from another's samples: takes in some more of those before `limit`. False if none wait. */
  advance?(limit?: number): boolean;
  /** For the same: the first of the other's samples that it has yet to take in. */
  readonly neededFrom?: number;
}

/** A running input, ADC or GPIO. */
export interface SourceFor<Spec> extends Tap<Spec> {
  readonly patienceMs: number;
  /** For one that starts in the background: resolves when it has. */
  readonly sampling?: Promise<void>;
  /** For one whose samples travel: the Unix milliseconds up to which they have come. */
  readonly reached?: number;
  /** What a stream reads, if not this source itself. */
  tap?(spec: Spec): Tap<Spec>;
  poll(): void;
  /** No stream needs the samples before this any more. */
  forgetBefore?(index: number): void;
  /** Its last stream is ending. Adds to the log what has arrived beyond the last whole slot, if it can. */
  finish?(): void;
  close(): void;
}

/** The ADC or the GPIO input: it runs for as long as it has streams. */
export class Input<Spec extends StreamSpec, Running extends SourceFor<Spec>> {
  source?: Running;
  readonly readers = new Map<number, Reader>();
  private readonly taps = new Map<number, Tap<Spec>>();
  /** All triggered streams read the same. */
  private searched?: Tap<Spec>;
  private finder?: TriggerFinder;

  constructor(
    private readonly open: (first: Spec) => Running,
    readonly trigger: TriggerControl,
  ) {}

  get starved(): boolean {
    return [...this.readers.values()].some((reader) => reader.starved);
  }

  /** Whether an armed trigger is still collecting the samples that a capture has before it. */
  get filling(): boolean {
    return this.trigger.armed && this.trigger.settings !== undefined && (this.finder?.filling ?? false);
  }

  add(id: number, spec: Spec, outlet: Outlet): void {
    const source = (this.source ??= this.open(spec));
    const tap = (spec.triggered ? this.searched : undefined) ?? source.tap?.(spec) ?? source;
    const drafter = tap.drafter(spec);
    this.taps.set(id, tap);
    if (!spec.triggered) {
      this.readers.set(id, new ContinuousReader(tap, drafter, outlet, spec.blockSamples));
      return;
    }
    const clock = tap.captureClock?.(spec) ?? plainClock(tap.sampleRate);
    const reader = new CaptureReader(tap, drafter, outlet, clock.ratio);
    this.readers.set(id, reader);
    this.trigger.readers.add(reader);
    if (this.searched) return;
    this.searched = tap;
    this.trigger.useClock(clock);
    this.finder = tap.finder(this.trigger, spec);
  }

  /** The stream is first given what is still in the ring. `attend` keeps all engines served meanwhile. */
  remove(id: number, attend: () => void): void {
    const { source } = this;
    const reader = this.readers.get(id);
    if (!reader || !source) return;
    source.poll();
    if (this.readers.size === 1) source.finish?.();
    for (const { head } = source.log; this.taps.get(id)?.advance?.(head);) attend();
    reader.drain(attend);
    reader.end();
    this.readers.delete(id);
    this.taps.delete(id);
    if (reader instanceof CaptureReader) this.trigger.readers.delete(reader);
    if (this.trigger.readers.size === 0) {
      this.finder = this.searched = undefined;
      this.trigger.forces = 0;
    }
    if (this.readers.size > 0) return;
    this.source = undefined;
    source.close();
  }

  /** Ends every stream without touching the hardware. */
  abandon(): void {
    for (const reader of this.readers.values()) reader.end();
    this.readers.clear();
    this.taps.clear();
  }

  /** Answers the hardware, then does a bounded piece of each stream's work. False if there was none. */
  step(): boolean {
    this.source?.poll();
    let worked = false;
    for (const tap of this.taps.values()) worked = tap.advance?.() || worked;
    worked = this.finder?.step() || worked;
    for (const reader of this.readers.values()) worked = reader.step() || worked;
    this.source?.forgetBefore?.(this.neededFrom);
    return worked;
  }

  private get neededFrom(): number {
    let index = Infinity;
    for (const [id, reader] of this.readers)
      index = Math.min(index, this.taps.get(id)?.neededFrom ?? reader.neededFrom);
    return index;
  }
}
