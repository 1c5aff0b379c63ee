import { sleep, steadyNow } from '../../util/host-clock';

/** Further behind than this, simulated time stops trying to catch up. */
const MAX_LAG_MS = 250;
const SPEED_WINDOW_MS = 1000;

/** Ties the simulator's clock to the host's. */
export class RealTimePace {
  /** Simulated seconds per real second, lately. */
  speed = 1;
  private givenUpMs = 0;
  private windowStart: number;
  private windowGivenUpMs = 0;

  constructor(
    private readonly epochMs: number,
    private readonly clocksPerMs: number,
  ) {
    this.windowStart = epochMs;
  }

  /** The clock that matches the present. For an idle board, which has nothing to catch up on. */
  present(): number {
    this.givenUpMs = 0;
    return Math.floor((steadyNow() - this.epochMs) * this.clocksPerMs);
  }

  /** Waits until `clock` is due. */
  follow(clock: number): void {
    const now = steadyNow();
    const lag = now - (this.epochMs + this.givenUpMs + clock / this.clocksPerMs);
    if (lag > MAX_LAG_MS) {
      this.givenUpMs += lag - MAX_LAG_MS;
      this.windowGivenUpMs += lag - MAX_LAG_MS;
    }
    if (now - this.windowStart >= SPEED_WINDOW_MS) {
      this.speed = Math.max(0.001, 1 - this.windowGivenUpMs / (now - this.windowStart));
      this.windowStart = now;
      this.windowGivenUpMs = 0;
    }
    sleep(-lag);
  }
}
