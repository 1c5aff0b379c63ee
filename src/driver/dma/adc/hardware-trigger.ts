import type { SampledTrigger } from '../../../settings/trigger';
import { triggerChannel } from '../../../signal/trigger-channel';
import { NO_GAP } from '../../stream/slot-log';
import type { TriggerControl, TriggerFinder } from '../../stream/trigger-control';
import type { AdcSource } from '../../adc/adc-source';
import type { AdcDma } from './adc-dma';
import type { AdcRegisters } from './adc-registers';
import { channelComparator, EXTERNAL_PIN, FORCED_ONLY, samplesBehindPin } from './comparator';
import type { EdgeWatch } from './edge-watch';
import { FallWatch } from './fall-watch';
import { RiseWatch } from './rise-watch';

/** One start of the DMA, waiting for one trigger. Indexes are the stream's. */
interface Attempt {
  settings: SampledTrigger;
  base: number;
  /** The first sample that may trigger. */
  eligible: number;
  /** The first that has the samples before it; a holdoff may make `eligible` later. */
  filled: number;
  /** The log's total when it began. After a loss, the comparator's count no longer finds a sample for certain. */
  lost: number;
  watch?: EdgeWatch;
  /** The mark, or with `watch` a sample that the edge is no later than. */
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
/** At decimation 1 the pin's mark comes a sample late. */
const PIN_SLIP = 1;

/** Lets the FPGA find the trigger while the DMA walks the ring, and then stops it to copy the window out. */
export class HardwareTrigger implements TriggerFinder {
  private attempt?: Attempt;
  private wait: Wait = { retries: 0, blindSamples: 0 };
  private version = -1;
  private holdoffEnd = 0;
  /** Whether the comparator has fired since the last command, which shows that it watches. */
  private watched = false;

  constructor(
    private readonly source: AdcSource,
    private readonly dma: AdcDma,
    private readonly registers: AdcRegisters,
    private readonly control: TriggerControl,
  ) {}

  get filling(): boolean {
    if (this.control.version !== this.version) return true;
    return !this.watched && (!this.attempt || this.source.position() < this.attempt.filled);
  }

  step(): boolean {
    const { control } = this;
    const wanted = control.armed || control.forces > 0;
    if (control.version !== this.version || !wanted) {
      this.version = control.version;
      this.watched = false;
      this.wait = { retries: 0, blindSamples: 0 };
      this.endAttempt();
    }
    if (this.attempt) return this.follow(this.attempt);
    if (!wanted || !control.settings || [...control.readers].some((reader) => reader.needsRing)) return false;
    this.begin(control.settings);
    return true;
  }

  private begin(settings: SampledTrigger): void {
    const { source, wait, dma } = this;
    // A retry waits a varying time, so that it cannot fall into step with a periodic signal.
    const jitter = (wait.retries * JITTER_STEP) % Math.ceil(dma.slotSamples / 4);
    const holdoff = Math.ceil(this.holdoffEnd - Math.max(source.log.next, dma.indexNow()));
    const filling = settings.pre + 1 + jitter;
    const pre = Math.min(Math.max(filling, holdoff), MAX_ATTEMPT_SAMPLES / 2);
    const channel = triggerChannel(settings);
    const { resolution } = source.spec.hardware;
    const levels = channel === undefined ? undefined : source.levels(settings, channel, Infinity);
    const unlevelled = settings.source === 'external' ? EXTERNAL_PIN : FORCED_ONLY;
    dma.start({
      ...(channel && levels ? channelComparator(channel, settings.edge, levels, resolution) : unlevelled),
      pre,
    });
    const base = source.log.next;
    const eligible = Math.max(base + pre, this.holdoffEnd);
    let watch: EdgeWatch | undefined;
    if (channel && settings.edge !== 'rising')
      watch = new FallWatch(source, settings, channel, eligible, dma.slotSamples);
    else if (channel && levels && resolution === 16 && levels.riseFire % 2 !== 0)
      watch = new RiseWatch(source, channel, levels);
    this.attempt = {
      settings,
      base,
      eligible,
      filled: base + filling + PIN_SLIP,
      lost: source.log.loss.samples,
      watch,
    };
    wait.since ??= eligible;
    wait.blindSamples += Math.max(0, eligible - (wait.blindSince ?? eligible));
  }

  private follow(attempt: Attempt): boolean {
    const { settings, base, eligible, watch } = attempt;
    const { source, control } = this;
    const { log, spec } = source;
    const broken = log.loss.samples !== attempt.lost;
    attempt.found ??= this.look(attempt);
    if (!attempt.found) {
      const spent = broken || log.head - base > MAX_ATTEMPT_SAMPLES || watch?.exhausted;
      return spent ? this.retry(log.head) : false;
    }
    const { index: mark, forced } = attempt.found;
    const byPin = settings.source === 'external' && !forced;
    this.watched = true;
    // The pin counts while it is high: a trigger on the first sample that may trigger is no edge.
    const wasHigh = byPin && mark <= eligible + (spec.hardware.decimation === 1 ? PIN_SLIP : 0);
    if (wasHigh || (!forced && mark < eligible)) return this.retry(eligible);
    const index = byPin
      ? mark + samplesBehindPin(spec.hardware, !source.conditioning.equalization.bypassed)
      : mark;
    if (log.head < index + settings.post && !broken) return false;

    this.endAttempt();
    const trigger = watch && !forced ? watch.findEdge() : index;
    if (trigger === undefined) return this.retry(Math.min(index, log.head));
    if (forced) control.forces = Math.max(0, control.forces - 1);
    const deadTime = this.wait.blindSamples / source.sampleRate;
    const whole = log.from(trigger + settings.post - 1)?.lossBefore.samples === attempt.lost;
    if (whole) control.complete(source, { index: trigger, forced, settings, deadTime });
    else control.miss(NO_GAP, 1);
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
    const fired = this.registers.triggerIndex();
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
    if (this.attempt) this.dma.stop();
    this.attempt = undefined;
  }
}
