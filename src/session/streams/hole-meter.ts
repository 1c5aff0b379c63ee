import { SystemClock } from '../../board/host-clock';
import type { Gap } from '../../driver/protocol';

/** The time in which a stream was wanted and had no run, as a gap at the next run's rate. */
export type Hole = Gap & { during: 'fault' | 'restart' };

/** A timestamp this near the present has followed every large setting of the clock. */
const PROMPT_MS = 2000;

/** A change that the flow asks for takes a moment, which is no loss. On the streaming server it takes seconds. */
const MOMENT_MS = 100;

const systemClock = new SystemClock();

/** Measures the time between one stream's runs. A setting of the clock is no time; a sleep is. */
export class HoleMeter {
  /** Unix milliseconds just after the last sample, and the settings of the clock that this includes. */
  private reached?: { timestamp: number; setByMs: number };
  /** `unsent` is the part whose samples had been counted when the run ended, in seconds. */
  private open?: { during: Hole['during']; unsent: { flow: number; all: number }; leastMs: number };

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
    const isPrompt = Math.abs(systemClock.now() - timestamp) < PROMPT_MS;
    this.reached = { timestamp, setByMs: reached && !isPrompt ? reached.setByMs : systemClock.setByMs };
  }

  /** A run has ended though the stream is wanted. False if there is no sample for a hole to begin at. */
  begin(unsent: Gap, sampleRate: number, isAskedFor: boolean): boolean {
    if (!this.reached || !Number.isFinite(this.reached.timestamp)) return false;
    const seconds = { flow: unsent.flow / sampleRate, all: (unsent.flow + unsent.hardware) / sampleRate };
    this.open ??= {
      during: 'restart',
      unsent: seconds,
      leastMs: isAskedFor && seconds.all === 0 ? MOMENT_MS : 0,
    };
    return true;
  }

  blameFault(): void {
    if (this.open) Object.assign(this.open, { during: 'fault', leastMs: 0 });
  }

  /** The hole up to this time, unless it is shorter than a sample. */
  until(timestamp: number, sampleRate: number): Hole | undefined {
    const { open, reached } = this;
    if (!open || !reached) return undefined;
    const elapsedMs = timestamp - reached.timestamp - (systemClock.setByMs - reached.setByMs);
    if (open.leastMs > 0 && elapsedMs < open.leastMs) return undefined;
    const samples = Math.round(Math.max(elapsedMs / 1000, open.unsent.all) * sampleRate);
    const flow = Math.round(open.unsent.flow * sampleRate);
    return samples > 0 ? { hardware: samples - flow, flow, inexact: true, during: open.during } : undefined;
  }

  /** As `until`, and forgets the hole and what came before it. */
  end(timestamp: number, sampleRate: number): Hole | undefined {
    const hole = this.until(timestamp, sampleRate);
    this.open = this.reached = undefined;
    return hole;
  }
}
