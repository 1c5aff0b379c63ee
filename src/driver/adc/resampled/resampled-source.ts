import type { SampledTrigger } from '../../../settings/trigger';
import { triggerChannel } from '../../../signal/trigger-channel';
import { voltsPerCount } from '../../../signal/conditioning';
import { EdgeSearch, voltThresholds } from '../../../signal/edge-search';
import { clamp } from '../../../signal/units';
import { MAX_RESAMPLED_WINDOW } from '../../layout';
import type { AdcSpec, Placement } from '../../protocol';
import type { Tap } from '../../stream/input';
import type { LossTally, Slot, SlotLog } from '../../stream/slot-log';
import type { Drafter, Search, Source } from '../../stream/source';
import { StreamTrigger } from '../../stream/stream-trigger';
import type { TriggerControl, TriggerFinder } from '../../stream/trigger-control';
import { AdcDraft, adcDrafter, type DraftRange } from '../adc-draft';
import type { AdcSamples } from '../adc-samples';
import { writeVolts, type BlockStyle } from '../block-style';
import { ConditioningLog } from '../conditioning-log';
import { ClippedStretches, countLimits } from './clipping';
import { averagingShiftMs, RateConverter } from './rate-converter';
import { VoltsRing } from './volts-ring';

/** The hardware's samples. */
export interface Unfiltered extends Source {
  readonly channels: number[];
  readonly samples: AdcSamples;
  readonly periods: ConditioningLog;
}

const STEP_SAMPLES = 32768;
/** How long a pause of the flow is bridged, as far as the memory for the longest window goes. */
const BRIDGED_SECONDS = 30;

/**
 * The ADC at an exact rate, as a source with a ring of its own. Only samples that rest on real input alone are
 * made, so a gap is wider by the filter's length.
 */
export class ResampledSource implements Tap<AdcSpec> {
  readonly log: SlotLog;
  readonly periods: ConditioningLog;
  readonly ring: VoltsRing;
  /** By lane, as are the next two. Triggered streams share one source, which therefore has all channels. */
  readonly channels: number[];
  readonly clipped: ClippedStretches[];
  private readonly converters: RateConverter[];
  private readonly hardware: AdcSpec['hardware'];
  private cursor: number;
  private lossSeen: LossTally;

  constructor(
    private readonly base: Unfiltered,
    { hardware, channels, triggered }: AdcSpec,
    readonly sampleRate: number,
  ) {
    this.hardware = hardware;
    this.channels = triggered ? base.channels : channels;
    this.converters = this.channels.map(() => new RateConverter(hardware, sampleRate));
    this.clipped = this.channels.map(() => new ClippedStretches());
    const longest = 2 * MAX_RESAMPLED_WINDOW;
    this.ring = new VoltsRing(
      this.channels.length,
      triggered ? longest : clamp(BRIDGED_SECONDS * sampleRate, longest / 16, longest),
    );
    this.log = this.ring.log;
    this.cursor = base.joinAt();
    this.lossSeen = base.log.loss;
    this.periods = new ConditioningLog(base.periods.at(this.cursor).conditioning);
    this.log.restartAt(this.restart(this.cursor));
  }

  get neededFrom(): number {
    return this.cursor;
  }

  timeOf(index: number): number {
    return (
      this.base.timeOf((index * this.base.sampleRate) / this.sampleRate) + averagingShiftMs(this.hardware)
    );
  }

  position(): number {
    return Math.max(this.log.next, this.converters[0].outputAt(this.base.position()));
  }

  boundaryAfter(index: number): number {
    return this.periods.boundaryAfter(index);
  }

  joinAt(): number {
    return Math.max(this.log.next, this.periods.latest.settled);
  }

  drafter(spec: AdcSpec): Drafter {
    return adcDrafter(this.periods, spec, (style, range) => new ResampledDraft(this, style, range));
  }

  finder(control: TriggerControl): TriggerFinder {
    return new StreamTrigger(this, control);
  }

  search(settings: SampledTrigger): Search {
    const channel = triggerChannel(settings);
    const edges = new EdgeSearch(settings.edge);
    const levels = voltThresholds(settings.level, settings.hysteresis);
    return {
      reset: () => edges.reset(),
      feed: (slot, from, to, found) => {
        if (channel === undefined) return;
        const volts = this.ring.view(this.channels.indexOf(channel), slot, from, to);
        edges.feed(volts, levels, (index) => found(from + index));
      },
    };
  }

  advance(limit = Infinity): boolean {
    const { base } = this;
    const slot = base.log.from(this.cursor);
    if (!slot || this.cursor >= limit) return false;
    if (slot.first > this.cursor) this.crossGap(slot);
    this.lossSeen = slot.lossBefore;
    const from = this.cursor;
    this.cursor = Math.min(slot.end, from + STEP_SAMPLES, base.boundaryAfter(from));
    const { conditioning, settled } = base.periods.at(from);
    if (conditioning !== this.periods.latest.conditioning) {
      const period = { from: this.log.next, settled: this.converters[0].reachOf(settled)[1], conditioning };
      this.periods.add(period, this.log.oldest);
    }
    this.ring.append(this.channels.map((_, lane) => this.convert(lane, slot, from, this.cursor)));
    return true;
  }

  private convert(lane: number, slot: Slot, from: number, to: number): Float32Array {
    const [channel, converter] = [this.channels[lane], this.converters[lane]];
    const { conditioning } = this.periods.latest;
    const { resolution } = this.hardware;
    const counts = this.base.samples.view(channel, slot, from, to);
    const volts = converter.process(counts, voltsPerCount(conditioning, channel, resolution));
    const [low, high] = countLimits(conditioning, channel, resolution);
    if (converter.range.min <= low || converter.range.max >= high) {
      const copy = counts.slice();
      const isClipped = (count: number): boolean => count <= low || count >= high;
      const [first, last] = [copy.findIndex(isClipped), copy.findLastIndex(isClipped)];
      this.clipped[lane].add(
        converter.reachOf(from + first)[0],
        converter.reachOf(from + last)[1],
        this.log.oldest,
      );
    }
    return volts;
  }

  /** If the driver could not filter in time, that is a loss on the hardware's side of the ring too. */
  private crossGap({ first, lossBefore }: Slot): void {
    const tolerance =
      ((lossBefore.tolerance - this.lossSeen.tolerance) * this.sampleRate) / this.base.sampleRate;
    const inexact = lossBefore.estimates > this.lossSeen.estimates;
    this.log.lose({ samples: this.restart(first) - this.log.next, inexact, tolerance });
    this.cursor = first;
  }

  private restart(input: number): number {
    return this.converters.map((converter) => converter.restart(input))[0];
  }
}

class ResampledDraft extends AdcDraft {
  private readonly clipped: boolean[];

  constructor(
    private readonly source: ResampledSource,
    style: BlockStyle,
    range: DraftRange,
  ) {
    super(style, range);
    this.clipped = style.spec.channels.map(() => false);
  }

  override finish(placement: Placement): ArrayBuffer {
    placement.clipped = this.clipped;
    return super.finish(placement);
  }

  protected fill(position: number, slot: Slot, from: number, to: number, at: number): void {
    const { ring, channels, clipped } = this.source;
    const lane = channels.indexOf(this.style.spec.channels[position]);
    const saturated = writeVolts(
      this.style,
      position,
      ring.view(lane, slot, from, to),
      this.bytes.buffer,
      at,
    );
    this.clipped[position] ||= saturated || clipped[lane].touch(from, to);
  }
}
