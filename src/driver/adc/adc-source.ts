import type { SampledTrigger } from '../../settings/trigger';
import { triggerChannel } from '../../signal/trigger-channel';
import { resamplingClock, type CaptureClock } from '../../signal/capture-window';
import { CHANNELS, voltsPerCount, type Conditioning } from '../../signal/conditioning';
import { EdgeSearch, thresholds, type Thresholds } from '../../signal/edge-search';
import { decimatedRate, type AdcSpec } from '../protocol';
import type { SourceFor, Tap } from '../stream/input';
import type { Slot, SlotLog } from '../stream/slot-log';
import type { Drafter, Search } from '../stream/source';
import { StreamTrigger } from '../stream/stream-trigger';
import type { TriggerControl, TriggerFinder } from '../stream/trigger-control';
import { adcDrafter, CountsDraft } from './adc-draft';
import type { AdcSamples } from './adc-samples';
import { ConditioningLog, type Period } from './conditioning-log';
import { ResampledCapture } from './resampled/resampled-capture';
import { ResampledSource } from './resampled/resampled-source';

/** The running channels. A backend says how samples get into the ring; what is made of them is here. */
export abstract class AdcSource implements SourceFor<AdcSpec> {
  abstract readonly samples: AdcSamples;
  abstract readonly log: SlotLog;
  abstract readonly patienceMs: number;
  /** Those that the board has. */
  readonly channels = CHANNELS;
  readonly sampleRate: number;
  /** Between the last two buffers, where they have timestamps. */
  abstract readonly ticksPerClock: number | undefined;
  readonly periods: ConditioningLog;

  /** `spec` is that of the first stream. All others share its `hardware`. */
  constructor(
    readonly spec: AdcSpec,
    conditioning: Conditioning,
  ) {
    this.sampleRate = decimatedRate(spec.hardware);
    this.periods = new ConditioningLog(conditioning);
  }

  abstract timeOf(index: number): number;
  abstract position(): number;
  abstract poll(): void;
  abstract close(): void;

  /** Puts a calibration and an equalizer in force under the running stream, and says where that happened. */
  protected abstract apply(conditioning: Conditioning): Omit<Period, 'conditioning'>;

  /** What is in force now. */
  get conditioning(): Conditioning {
    return this.periods.latest.conditioning;
  }

  recondition(conditioning: Conditioning): void {
    this.periods.add({ ...this.apply(conditioning), conditioning }, this.log.oldest);
  }

  boundaryAfter(index: number): number {
    return this.periods.boundaryAfter(index);
  }

  joinAt(): number {
    return Math.max(this.log.next, this.periods.latest.settled);
  }

  drafter(spec: AdcSpec): Drafter {
    const clock = this.captureClock(spec);
    return adcDrafter(this.periods, spec, (style, range) =>
      clock
        ? new ResampledCapture(this.samples, style, range, clock)
        : new CountsDraft(this.samples, style, range),
    );
  }

  /** The hardware's trigger stops the ADC between captures, so there each window is resampled by itself. */
  tap(spec: AdcSpec): Tap<AdcSpec> {
    const { sampleRate, hardware } = spec;
    return sampleRate === undefined || hardware.hardwareTrigger
      ? this
      : new ResampledSource(this, spec, sampleRate);
  }

  captureClock({ sampleRate }: AdcSpec): CaptureClock | undefined {
    return sampleRate === undefined ? undefined : resamplingClock(this.sampleRate, sampleRate);
  }

  finder(control: TriggerControl): TriggerFinder {
    return new StreamTrigger(this, control);
  }

  /** One sample. In the reserved region that never fills an aligned stretch, so it is read from a copy. */
  sampleAt(channel: number, slot: Slot, index: number): number {
    return this.samples.view(channel, slot, index, index + 1)[0];
  }

  /** The trigger's levels in the counts of sample `index`. */
  levels({ level, hysteresis }: SampledTrigger, channel: number, index: number): Thresholds {
    const { conditioning } = this.periods.at(index);
    return thresholds(level, hysteresis, voltsPerCount(conditioning, channel, this.spec.hardware.resolution));
  }

  search(settings: SampledTrigger): Search {
    const channel = triggerChannel(settings);
    const edges = new EdgeSearch(settings.edge);
    return {
      reset: () => edges.reset(),
      feed: (slot, from, to, found) => {
        if (channel === undefined) return;
        const counts = this.samples.view(channel, slot, from, to);
        edges.feed(counts, this.levels(settings, channel, from), (index) => found(from + index));
      },
    };
  }
}
