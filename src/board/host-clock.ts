const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Unix milliseconds as of this thread's start, advanced by a clock that is never set. */
export const steadyNow = (): number => performance.timeOrigin + performance.now();

/** Blocks this thread. */
export function sleep(milliseconds: number): void {
  if (milliseconds > 0) Atomics.wait(sleeper, 0, 0, milliseconds);
}
