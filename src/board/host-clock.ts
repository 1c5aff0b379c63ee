const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Unix milliseconds as of this process's start, advanced by a clock that is never set. */
export const steadyNow = (): number => performance.timeOrigin + performance.now();

/** The system clock counts as having been set when it has moved this far against the steady one. */
const CLOCK_WAS_SET_MS = 5;

/** Follows a setting of the system clock: a board has no battery, so that often comes after a stream's start. */
export class SystemClock {
  private offsetMs = 0;

  toUnix(steadyMs: number): number {
    const before = steadyNow();
    const offset = Date.now() - before;
    const undisturbed = steadyNow() - before < 1;
    if (undisturbed && Math.abs(offset - this.offsetMs) > CLOCK_WAS_SET_MS) this.offsetMs = offset;
    return steadyMs + this.offsetMs;
  }
}

/** Blocks this thread. */
export function sleep(milliseconds: number): void {
  if (milliseconds > 0) Atomics.wait(sleeper, 0, 0, milliseconds);
}
