import { steadyNow, SystemClock } from '../board/host-clock';

/** Twice what two crystals differ by. */
const MAX_DRIFT = 200e-6;
/** An estimate that proves late is put right at this share of the stream's pace, so that time runs on. */
const CATCH_UP = 0.1;
/** A block that comes later than this has queued, and says nothing about the clocks. */
const QUEUED_MS = 250;

/**
 * When each sample was taken, on this computer's clock; the board's may say 1970. No sample arrives before it
 * was taken, so the promptest blocks show where the stream began, and how the two clocks drift.
 */
export class SampleClock {
  /** On the steady clock. */
  private originMs?: number;
  private lastMs = 0;
  private readonly systemClock = new SystemClock();

  constructor(
    private readonly sampleRate: number,
    private readonly now: () => number = steadyNow,
  ) {}

  /** All samples before `index` had been taken by now. */
  observe(index: number): void {
    const streamMs = (1000 * index) / this.sampleRate;
    const elapsedMs = Math.max(0, streamMs - this.lastMs);
    const latestOriginMs = this.now() - streamMs;
    this.lastMs = streamMs;
    this.originMs ??= latestOriginMs;
    const lagMs = latestOriginMs - this.originMs;
    if (lagMs < 0) this.originMs += Math.max(lagMs, -CATCH_UP * elapsedMs);
    else if (lagMs < QUEUED_MS) this.originMs += Math.min(lagMs, MAX_DRIFT * elapsedMs);
  }

  /** The sample being taken now; 0 before the first observation. */
  position(): number {
    const now = this.now();
    return Math.floor(((now - (this.originMs ?? now)) * this.sampleRate) / 1000);
  }

  /** Unix milliseconds. Follows a setting of the system clock. */
  timeOf(index: number): number {
    return this.systemClock.toUnix((this.originMs ?? this.now()) + (1000 * index) / this.sampleRate);
  }
}
