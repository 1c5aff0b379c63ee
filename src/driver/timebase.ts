import type { Board } from '../board/board';
import { SystemClock } from '../board/host-clock';

const WINDOW = { milliseconds: 1000, observations: 16 };

/**
 * Time as the FPGA's crystal counts it. A stream that starts hours after another must take its origin from
 * the same crystal, or the two would be apart by the drift between it and the system clock.
 */
export class Timebase {
  private users = 0;
  private readonly systemClock = new SystemClock();
  private driftMs = 0;
  private window = { startMs: 0, observations: 0, leastLagMs: Infinity };

  constructor(
    private readonly board: Board,
    private readonly staysSteady = false,
  ) {}

  acquire(): void {
    if (this.users++ > 0) return;
    this.driftMs = 0;
    this.window = { startMs: this.board.now(), observations: 0, leastLagMs: Infinity };
  }

  release(): void {
    this.users--;
  }

  now(): number {
    return this.board.now() - this.driftMs;
  }

  toUnix(milliseconds: number): number {
    return this.staysSteady ? milliseconds : this.systemClock.toUnix(milliseconds);
  }

  /** A buffer that ended at `endMs` was noticed at `noticedMs`. The quickest notice of a window shows the drift. */
  observe(endMs: number, noticedMs: number): void {
    const { window } = this;
    const now = this.board.now();
    window.leastLagMs = Math.min(window.leastLagMs, noticedMs + this.driftMs - endMs);
    if (++window.observations < WINDOW.observations || now - window.startMs < WINDOW.milliseconds) return;
    this.driftMs = window.leastLagMs;
    this.window = { startMs: now, observations: 0, leastLagMs: Infinity };
  }
}
