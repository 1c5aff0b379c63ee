import type { Board } from '../board/board';
import { SystemClock } from '../util/host-clock';
import { Slew } from '../board/slew';
import type { Post } from './protocol';

const WINDOW = { milliseconds: 1000, observations: 16 };

/**
 * Time as the FPGA's crystal counts it. A stream that starts hours after another must take its origin from
 * the same crystal, or the two would be apart by the drift between it and the system clock.
 */
export class Timebase {
  private readonly systemClock = new SystemClock();
  /** The system clock's lead over the steady one. */
  private leadMs = this.systemClock.toUnix(0);
  private readonly slew = new Slew(this.leadMs, (message) => this.post({ about: 'warning', message }));
  private driftMs = 0;
  private window = { startMs: 0, observations: 0, leastLagMs: Infinity };

  /** With `staysSteady`, timestamps are the crystal's own, and their reader is told of the drift. */
  constructor(
    private readonly board: Board,
    private readonly post: Post,
    private readonly staysSteady = false,
  ) {}

  now(): number {
    return this.board.now() - this.driftMs;
  }

  toUnix(milliseconds: number): number {
    if (this.staysSteady) return milliseconds;
    if (this.systemClock.toUnix(0) !== this.leadMs) this.aim();
    return this.slew.timeOf(milliseconds);
  }

  /** A buffer that ended at `endMs` was noticed at `noticedMs`. The quickest notice of a window shows the drift. */
  observe(endMs: number, noticedMs: number): void {
    const { window } = this;
    const now = this.board.now();
    if (window.observations++ === 0) window.startMs = now;
    window.leastLagMs = Math.min(window.leastLagMs, noticedMs + this.driftMs - endMs);
    if (window.observations < WINDOW.observations || now - window.startMs < WINDOW.milliseconds) return;
    this.driftMs = window.leastLagMs;
    this.window = { startMs: now, observations: 0, leastLagMs: Infinity };
    if (this.staysSteady) this.post({ about: 'drift', milliseconds: this.driftMs });
    else this.aim();
  }

  private aim(): void {
    this.leadMs = this.systemClock.toUnix(0);
    this.slew.aim(this.now(), this.driftMs + this.leadMs);
  }
}
