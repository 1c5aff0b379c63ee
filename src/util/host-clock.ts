import { uptime } from 'node:os';

const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Unix milliseconds as of this process's start, advanced by a clock that is never set. */
export const steadyNow = (): number => performance.timeOrigin + performance.now();

/** The system clock counts as having been set when it has moved this far against the steady one. */
const CLOCK_WAS_SET_MS = 5;

/** The system's uptime comes in whole seconds on some systems. */
export const UPTIME_ERROR_MS = 1500;

/** Linux counts it in hundredths. */
const FINE_UPTIME_ERROR_MS = 50;

let uptimeErrorMs = UPTIME_ERROR_MS;

/** The uptime goes on while the computer sleeps. On Linux the steady clock does not. */
function uptimeLeadMs(): number {
  const seconds = uptime();
  if (!Number.isInteger(seconds)) uptimeErrorMs = FINE_UPTIME_ERROR_MS;
  return 1000 * seconds - steadyNow();
}

/** Follows a setting of the system clock: a board has no battery, so that often comes after a stream's start. */
export class SystemClock {
  /** How often the computer has been seen to sleep. A small setting can hide in each. */
  sleeps = 0;
  private offsetMs = 0;
  private settingsMs = 0;
  private leadMs = uptimeLeadMs();

  /** The sum of the clock's settings, from an arbitrary start. A sleep of the computer is none. */
  get setByMs(): number {
    this.look();
    return this.settingsMs;
  }

  now(): number {
    return this.toUnix(steadyNow());
  }

  toUnix(steadyMs: number): number {
    this.look();
    return steadyMs + this.offsetMs;
  }

  private look(): void {
    const before = steadyNow();
    const jumpMs = Date.now() - before - this.offsetMs;
    const undisturbed = steadyNow() - before < 1;
    if (!undisturbed || Math.abs(jumpMs) <= CLOCK_WAS_SET_MS) return;
    const sleptMs = uptimeLeadMs() - this.leadMs;
    this.leadMs += sleptMs;
    this.offsetMs += jumpMs;
    if (sleptMs < uptimeErrorMs) return void (this.settingsMs += jumpMs);
    this.sleeps++;
    if (Math.abs(jumpMs - sleptMs) > uptimeErrorMs) this.settingsMs += jumpMs - sleptMs;
  }
}

/** Blocks this thread. */
export function sleep(milliseconds: number): void {
  if (milliseconds > 0) Atomics.wait(sleeper, 0, 0, milliseconds);
}
