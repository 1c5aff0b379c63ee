import type { Board } from '../board/board';
import { steadyNow } from '../board/host-clock';

const WINDOW = { milliseconds: 1000, observations: 16 };
/** The system clock counts as having been set when it has moved this far against the steady one. */
const CLOCK_WAS_SET_MS = 5;

/**
 * Time as the FPGA's crystal counts it. A stream that starts hours after another must take its origin from
 * the same crystal, or the two would be apart by the drift between it and the system clock.
 */
export class Timebase {
  private users = 0;
  private wallOffsetMs = 0;
  private driftMs = 0;
  private window = { startMs: 0, observations: 0, leastLagMs: Infinity };

  constructor(private readonly board: Board) {}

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

  /** Follows a setting of the system clock: a board has no battery, so that often comes after a stream's start. */
  toUnix(milliseconds: number): number {
    const before = steadyNow();
    const offset = Date.now() - before;
    const undisturbed = steadyNow() - before < 1;
    if (undisturbed && Math.abs(offset - this.wallOffsetMs) > CLOCK_WAS_SET_MS) this.wallOffsetMs = offset;
    return milliseconds + this.wallOffsetMs;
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
