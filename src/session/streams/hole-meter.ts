import { SystemClock } from '../../util/host-clock';
import type { StreamInfo } from '../../block/block';
import { endInterruption, noteInterruption } from '../../block/interruptions';
import type { Gap } from '../../driver/protocol';

/** The time in which a stream was wanted and had no run, as a gap at the next run's rate. */
export type Hole = Gap & { during: 'fault' | 'restart' };

interface OpenHole {
  /** The run before it, if that had samples. */
  run?: number;
  during: Hole['during'];
  /** The part whose samples had been counted when that run ended, in seconds. */
  unsent: { flow: number; all: number };
  /** If it turns out shorter, it is none. */
  leastMs: number;
}

/** A change that the flow asks for takes a moment, which is no loss. On the streaming server it takes seconds. */
const MOMENT_MS = 100;

const systemClock = new SystemClock();

/** Measures the time between one stream's runs. A setting of the clock is no time; a sleep is. */
export class HoleMeter {
  /** The seconds of holes that no capture has reported yet. */
  deadTime = 0;
  /** Unix milliseconds just after the last sample, the settings of the clock that this includes, and how late samples came then. */
  private reached?: { timestamp: number; setByMs: number; lagMs: number };
  private open?: OpenHole;
  /** On the steady clock: up to here, the last hole has been counted. */
  private endedAt = -Infinity;
  /** The run before a hole that the stream was stopped in, until there are samples again. */
  private stoppedRun?: number;

  /** With the simulator's stepped clock, only timestamps tell the time. */
  constructor(private readonly hasPresent: boolean) {}

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  /** Unix milliseconds. */
  get present(): number {
    return this.hasPresent ? systemClock.now() : -Infinity;
  }

  /** The stream has got this far. */
  reach(timestamp: number): void {
    const { reached } = this;
    const { setByMs } = systemClock;
    this.stoppedRun = undefined;
    const lagMs = systemClock.now() - timestamp;
    // Until timestamps have followed a setting, the samples seem later by as much.
    const pendingMs = setByMs - (reached?.setByMs ?? setByMs);
    const isPending = reached && pendingMs !== 0 && (lagMs - reached.lagMs) / pendingMs > 0.5;
    this.reached = isPending ? { ...reached, timestamp } : { timestamp, setByMs, lagMs };
  }

  /** A run has ended though the stream is wanted. False if there is no sample for a hole to begin at. */
  begin({ run, sampleRate }: Pick<StreamInfo, 'run' | 'sampleRate'>, gap: Gap, isAskedFor: boolean): boolean {
    if (!this.reached || !Number.isFinite(this.reached.timestamp)) return false;
    const unsent = { flow: gap.flow / sampleRate, all: (gap.flow + gap.hardware) / sampleRate };
    const leastMs = isAskedFor && unsent.all === 0 ? MOMENT_MS : 0;
    this.publish((this.open ??= { run, during: 'restart', unsent, leastMs }));
    return true;
  }

  /** The stream has been wanted since this time of `performance.now()`, and a fault keeps all its samples away. */
  beginSince(since: number): void {
    if (this.reached || !this.hasPresent) return;
    const run = this.stoppedRun;
    this.reach(this.present - (performance.now() - Math.max(since, this.endedAt)));
    this.publish((this.open = { run, during: 'fault', unsent: { flow: 0, all: 0 }, leastMs: 0 }));
  }

  /** The link has been silent since this time of `performance.now()`, or without one is so no longer. */
  noteStall(run: number, since?: number): void {
    const { reached } = this;
    if (!reached || since === undefined) return noteInterruption(run);
    noteInterruption(run, {
      isStall: true,
      reached: reached.timestamp,
      seconds: () => (performance.now() - since) / 1000,
    });
  }

  blameFault(): void {
    if (this.open) Object.assign(this.open, { during: 'fault', leastMs: 0 });
  }

  /** The hole up to this time, unless it is shorter than a sample. */
  until(timestamp: number, sampleRate: number): Hole | undefined {
    const { open } = this;
    if (!open) return undefined;
    const elapsedMs = this.elapsedMs(timestamp);
    if (open.leastMs > 0 && elapsedMs < open.leastMs) return undefined;
    const samples = Math.round(Math.max(elapsedMs / 1000, open.unsent.all) * sampleRate);
    const flow = Math.round(open.unsent.flow * sampleRate);
    return samples > 0 ? { hardware: samples - flow, flow, inexact: true, during: open.during } : undefined;
  }

  /** The next run begins at this time. */
  endAt(timestamp: number, sampleRate: number): Hole | undefined {
    if (this.open?.run !== undefined) noteInterruption(this.open.run);
    return this.end(timestamp, sampleRate);
  }

  /** No block will tell where it ends. */
  endNow(sampleRate: number): Hole | undefined {
    if (this.open?.run !== undefined) endInterruption((this.stoppedRun = this.open.run));
    return this.end(this.present, sampleRate);
  }

  private publish(open: OpenHole): void {
    if (open.run === undefined || !this.reached) return;
    const seconds = (): number => {
      const elapsedMs = this.elapsedMs(this.present);
      return elapsedMs < open.leastMs ? 0 : elapsedMs / 1000;
    };
    noteInterruption(open.run, { isStall: false, reached: this.reached.timestamp, seconds });
  }

  private elapsedMs(until: number): number {
    const { reached } = this;
    return reached ? until - reached.timestamp - (systemClock.setByMs - reached.setByMs) : 0;
  }

  private end(timestamp: number, sampleRate: number): Hole | undefined {
    const hole = this.until(timestamp, sampleRate);
    this.open = this.reached = undefined;
    this.endedAt = performance.now();
    return hole;
  }
}
