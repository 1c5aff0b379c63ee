import { ADC_TRIGGER } from '../../board/registers';
import { triggerChannel, type TriggerSettings } from '../../settings/trigger';
import { clamp } from '../../signal/units';
import type { TriggerControl, TriggerFinder } from '../stream/trigger-control';
import type { Comparator } from './adc-registers';
import type { AdcSource } from './adc-source';
import { FallWatch } from './fall-watch';

/** One start of the DMA, waiting for one trigger. Indexes are the stream's. */
interface Attempt {
  settings: TriggerSettings;
  base: number;
  /** The first sample that may trigger. */
  eligible: number;
  watch?: FallWatch;
  /** The trigger, or with `watch` a sample that the edge lies before. */
  found?: { index: number; forced: boolean };
}

/** The attempts that lead to one capture. */
interface Wait {
  retries: number;
  /** Where the first attempt began to watch, which auto mode counts from. */
  since?: number;
  /** Where watching last ended, and the samples that have gone unwatched. */
  blindSince?: number;
  blindSamples: number;
}

/** The trigger counter has 31 bits; an attempt is renewed well before they run out. */
const MAX_ATTEMPT_SAMPLES = 2 ** 30;
const JITTER_STEP = 7919;

/** Lets the FPGA find the trigger while the DMA walks the ring, and then stops it to copy the window out. */
export class HardwareTrigger implements TriggerFinder {
  private attempt?: Attempt;
  private wait: Wait = { retries: 0, blindSamples: 0 };
  private version = -1;
  private holdoffEnd = 0;

  constructor(
    private readonly source: AdcSource,
    private readonly control: TriggerControl,
  ) {}

  step(): boolean {
    const { control } = this;
    const wanted = control.armed || control.forces > 0;
    if (control.version !== this.version || !wanted) {
      this.version = control.version;
      this.wait = { retries: 0, blindSamples: 0 };
      this.endAttempt();
    }
    if (this.attempt) return this.follow(this.attempt);
    if (!wanted || !control.settings || [...control.readers].some((reader) => reader.needsRing)) return false;
    this.begin(control.settings);
    return true;
  }

  private begin(settings: TriggerSettings): void {
    const { source, wait } = this;
    const { dma } = source;
    // A retry waits a varying time, so that it cannot fall into step with a periodic signal.
    const jitter = (wait.retries * JITTER_STEP) % Math.ceil(dma.slotSamples / 4);
    const holdoff = Math.ceil(this.holdoffEnd - Math.max(source.log.next, dma.indexNow()));
    const pre = Math.min(Math.max(settings.pre + 1 + jitter, holdoff), MAX_ATTEMPT_SAMPLES / 2);
    dma.start({ ...this.comparator(settings), pre });
    const base = source.log.next;
    const channel = triggerChannel(settings);
    const eligible = Math.max(base + pre, this.holdoffEnd);
    const searches = channel !== undefined && settings.edge !== 'rising';
    const watch = searches ? new FallWatch(source, settings, channel, eligible) : undefined;
    this.attempt = { settings, base, eligible, watch };
    wait.since ??= eligible;
    wait.blindSamples += Math.max(0, eligible - (wait.blindSince ?? eligible));
  }

  private comparator(settings: TriggerSettings): Omit<Comparator, 'pre'> {
    const channel = triggerChannel(settings);
    // The GPIO bit keeps the pin from taking over the DMA's start, which a mask of the pin alone does.
    const pinMask = settings.source === 'external' ? ADC_TRIGGER.external | ADC_TRIGGER.gpio : 0;
    if (channel === undefined) return { mask: pinMask, low: 0, high: 0 };
    const { riseArm, riseFire, fallArm, fallFire } = this.source.levels(settings, channel, Infinity);
    const [low, high] = {
      rising: [riseArm, riseFire],
      falling: [fallFire + 1, fallArm + 1],
      either: [fallFire + 1, riseFire],
    }[settings.edge];
    // The comparator sees 16 bits even when 8 are stored.
    const widen = (level: number): number =>
      clamp(level * (this.source.samples.width === 1 ? 256 : 1), -32768, 32767);
    return { mask: ADC_TRIGGER.channel[channel - 1], low: widen(low), high: widen(high) };
  }

  private follow(attempt: Attempt): boolean {
    const { settings, base, eligible, watch } = attempt;
    const { head } = this.source.log;
    attempt.found ??= this.look(attempt);
    if (!attempt.found)
      return head - base > MAX_ATTEMPT_SAMPLES || watch?.exhausted ? this.retry(head) : false;
    const { index, forced } = attempt.found;
    // The pin counts while it is high: a trigger on the first sample that may trigger is no edge.
    const tooEarly = index < eligible || (settings.source === 'external' && index === eligible);
    if (!forced && tooEarly) return this.retry(eligible);
    if (head < index + settings.post) return false;

    this.endAttempt();
    const trigger = watch && !forced ? watch.findEdge() : index;
    if (trigger === undefined) return this.retry(index);
    if (forced) this.control.forces = Math.max(0, this.control.forces - 1);
    const deadTime = this.wait.blindSamples / this.source.sampleRate;
    this.control.complete(this.source, { index: trigger, forced, settings, deadTime });
    this.holdoffEnd = trigger + Math.max(settings.post, settings.holdoff);
    this.wait = { retries: 0, blindSince: this.holdoffEnd, blindSamples: 0 };
    return true;
  }

  /** Forcing comes first, since noise can make every attempt fire in vain. */
  private look({ settings, base, watch }: Attempt): Attempt['found'] {
    const { control, source } = this;
    const position = source.position();
    const waited = (position - (this.wait.since ?? position)) / source.sampleRate;
    if (control.forces > 0 || (settings.mode === 'auto' && waited >= settings.autoTimeout)) {
      return { index: Math.max(position, base + settings.pre), forced: true };
    }
    const fired = source.registers.triggerIndex();
    const firedAt = fired === undefined ? undefined : base + fired;
    const index = watch ? watch.update(firedAt) : firedAt;
    return index === undefined ? undefined : { index, forced: false };
  }

  private retry(watchedUntil: number): true {
    this.wait.retries++;
    this.wait.blindSince = watchedUntil;
    this.endAttempt();
    return true;
  }

  private endAttempt(): void {
    if (this.attempt) this.source.dma.stop();
    this.attempt = undefined;
  }
}
