import { MAX_SLEW } from '../block/identity';
import { steadyNow, SystemClock, UPTIME_ERROR_MS } from '../util/host-clock';
import { Slew } from '../board/slew';

/** What the server may take to start, beyond a round trip. */
const START_MS = 50;
/** Blocks that come later than this have queued, and say nothing about the clocks. */
const QUEUED_MS = 100;
const WINDOW = { milliseconds: 500, blocks: 2 };
/** Two windows whose lags differ by more show a queue that is filling or draining. */
const STEADY = { milliseconds: 20, share: 0.03 };
const BEHIND = { milliseconds: 1000, windows: 20 };

const FALLING_BEHIND =
  'Samples arrive over a second late, and do not catch up. The link is too slow for them, or the board runs on a slower clock than its home page says';

const takenForDrift = (milliseconds: number): string =>
  `Samples have arrived ${(milliseconds / 1000).toFixed(1)} s late for so long that it is taken for drift. If the link is too slow instead, timestamps become late by as much`;

/**
 * When each sample was taken, on this computer's clock; the board's may say 1970. No sample arrives before it
 * was taken, so the promptest blocks show where the stream began, and how the two clocks drift.
 */
export class SampleClock {
  private readonly systemClock = new SystemClock();
  private setByMs = this.systemClock.setByMs;
  private sleeps = this.systemClock.sleeps;
  private slew?: Slew;
  /** The best estimate of sample 0's Unix time. */
  private originMs?: number;
  /** How much later that may really be, by a leap of the clock and by drift. */
  private doubt = { leapMs: 0, driftMs: 0 };
  /** What has been put down to a slow crystal. It may have been a queue, which will drain. */
  private concededMs = 0;
  /** Until the first block after a start: how much of its lag is taken for that of the start. */
  private startMs?: number;
  private window = { startMs: 0, blocks: 0, leastLagMs: Infinity };
  private lastLagMs = NaN;
  private windowsBehind = 0;

  constructor(
    private readonly sampleRate: number,
    private readonly warn: (message: string) => void,
  ) {}

  /** The converters are told to start now. */
  start(roundTripMs: number): void {
    this.originMs ??= this.now();
    this.startMs = roundTripMs + START_MS;
  }

  /** All samples before `index` had been taken by now. */
  observe(index: number): void {
    const streamMs = (1000 * index) / this.sampleRate;
    const lagMs = this.now() - streamMs - this.originMs!;
    const moveMs = this.startMs === undefined ? this.review(lagMs) : this.begin(lagMs, this.startMs);
    this.originMs! += moveMs ?? 0;
    this.slew ??= new Slew(this.originMs!, this.warn);
    if (moveMs !== undefined) this.slew.aim(streamMs, this.originMs!);
  }

  /** The sample being taken now, or an earlier one. 0 before the start. */
  position(): number {
    const now = this.now();
    return Math.max(0, Math.floor(((now - this.doubtMs - (this.originMs ?? now)) * this.sampleRate) / 1000));
  }

  /** Takes a leap of the clock for time that has passed. */
  believeClock(): void {
    this.now();
    this.doubt = { leapMs: 0, driftMs: 0 };
  }

  /** Unix milliseconds. */
  timeOf(index: number): number {
    const streamMs = (1000 * index) / this.sampleRate;
    return this.slew?.timeOf(streamMs) ?? this.now() + streamMs;
  }

  private get doubtMs(): number {
    return this.doubt.leapMs + this.doubt.driftMs;
  }

  /**
   * A clock that goes back was set. One that leaps ahead may as well belong to a virtual machine that was paused.
   * Only then do the samples catch up, so they are left to decide.
   */
  private now(): number {
    const jumpMs = this.systemClock.setByMs - this.setByMs;
    this.setByMs += jumpMs;
    const hiddenMs = this.systemClock.sleeps > this.sleeps ? UPTIME_ERROR_MS : 0;
    this.sleeps = this.systemClock.sleeps;
    if ((jumpMs !== 0 || hiddenMs > 0) && this.originMs !== undefined) {
      this.originMs += Math.min(0, jumpMs);
      this.doubt.leapMs += Math.max(0, jumpMs) + hiddenMs;
      this.openWindow(NaN);
    }
    return this.systemClock.now();
  }

  /** Returns how far the origin moves, as does `review` at the end of a window. */
  private begin(lagMs: number, startMs: number): number {
    const moveMs = Math.min(lagMs, startMs);
    this.doubt = { leapMs: lagMs - moveMs, driftMs: 0 };
    this.startMs = undefined;
    this.openWindow(NaN);
    return moveMs;
  }

  private review(lagMs: number): number | undefined {
    const { window } = this;
    const leastMs = (window.leastLagMs = Math.min(window.leastLagMs, lagMs));
    const elapsedMs = steadyNow() - window.startMs;
    if (++window.blocks < WINDOW.blocks || elapsedMs < WINDOW.milliseconds) return undefined;
    this.doubt.driftMs += MAX_SLEW * elapsedMs;
    const steadyMs = Math.max(STEADY.milliseconds, STEADY.share * elapsedMs);
    const growthMs = leastMs - this.lastLagMs;
    const queuedMs = leastMs - this.doubtMs;
    const staysBehind = growthMs > -steadyMs;
    const isBehind = leastMs - this.doubt.leapMs > BEHIND.milliseconds;
    this.windowsBehind = isBehind ? this.windowsBehind + Number(staysBehind) : 0;
    if (staysBehind && this.windowsBehind === BEHIND.windows) this.warn(FALLING_BEHIND);
    const isTelling = leastMs < 0 || (Math.abs(growthMs) < steadyMs && queuedMs < QUEUED_MS);
    const moveMs = isTelling ? this.settle(leastMs) : 0;
    this.openWindow(leastMs - moveMs);
    return moveMs;
  }

  /** Returns how much of a prompt window's lag moves the origin. Only a leap may make timestamps step. */
  private settle(lagMs: number): number {
    const moveMs = Math.min(lagMs, this.doubtMs);
    const gradualMs =
      moveMs < 0 ? Math.max(moveMs, -this.concededMs) : Math.max(0, moveMs - this.doubt.leapMs);
    this.concededMs += gradualMs;
    if (gradualMs > QUEUED_MS) this.warn(takenForDrift(gradualMs));
    this.slew?.excuse(Math.abs(gradualMs));
    this.doubt = { leapMs: 0, driftMs: 0 };
    return moveMs;
  }

  private openWindow(lastLagMs: number): void {
    this.lastLagMs = lastLagMs;
    this.window = { startMs: steadyNow(), blocks: 0, leastLagMs: Infinity };
  }
}
