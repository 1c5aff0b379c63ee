import type { SampledTrigger, TriggerSettings } from '../../settings/trigger';
import { plainClock, windowAt, type CaptureClock } from '../../signal/capture-window';
import type { Gap } from '../protocol';
import type { CaptureReader } from './capture-reader';
import { NO_GAP } from './slot-log';
import type { Source } from './source';

/** Finds triggers for as long as an input has triggered streams. */
export interface TriggerFinder {
  /** Does a bounded piece of work. False if there was none to do. */
  step(): boolean;
  /** Whether it would still miss a trigger for lack of the samples before it. */
  readonly filling: boolean;
}

export interface Triggered {
  index: number;
  forced: boolean;
  settings: SampledTrigger;
  deadTime: number;
}

/** One input's trigger: what the user asked for, and the way from a found trigger to the readers. */
export class TriggerControl {
  settings?: SampledTrigger;
  armed = false;
  /** Forced triggers that are still to be made. */
  forces = 0;
  /** Rises whenever a finder must start afresh. */
  version = 0;
  readonly readers = new Set<CaptureReader>();
  private count = 0;
  private given?: TriggerSettings;
  private clock = plainClock(1);

  constructor(private readonly onDisarmed: () => void) {}

  configure(settings: TriggerSettings | undefined, count = this.count): void {
    this.given = settings;
    this.settings = settings && { ...settings, ...windowAt(settings, this.clock) };
    this.count = count;
    if (!settings) this.forces = 0;
    this.version++;
  }

  /** Times in seconds become samples once the triggered streams' rate is known. */
  useClock(clock: CaptureClock): void {
    this.clock = clock;
    this.configure(this.given);
  }

  arm(armed: boolean): void {
    if (armed !== this.armed) this.version++;
    this.armed = armed;
  }

  /** Hands the window to the readers, or counts it as dropped if it spans a gap or a change of scale. */
  complete(source: Source, { index, forced, settings, deadTime }: Triggered): void {
    const [first, end] = [index - settings.pre, index + settings.post];
    if (!source.log.holds(first, end) || source.boundaryAfter(first) < end) return this.miss(NO_GAP, 1);
    const trigger = { index: settings.pre, count: ++this.count, source: settings.source, forced };
    if (settings.mode === 'single' && this.settings?.mode === 'single' && this.armed) {
      this.armed = false;
      this.onDisarmed();
    }
    for (const reader of this.readers) reader.offer({ first, end, trigger, deadTime });
  }

  miss(gap: Gap, captures: number): void {
    for (const reader of this.readers) reader.miss(gap, captures);
  }
}
