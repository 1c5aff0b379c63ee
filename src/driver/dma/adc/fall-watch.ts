import type { SampledTrigger } from '../../../settings/trigger';
import { EdgeSearch, type Thresholds } from '../../../signal/edge-search';
import type { Slot } from '../../stream/slot-log';
import type { AdcSource } from '../../adc/adc-source';
import type { EdgeWatch } from './edge-watch';

/** Once the comparator is spent it misses short dips, so an attempt is renewed after this long. */
const SPENT_SECONDS = 1;
/** More than are looked at within the two slots that a search goes back. */
const REMEMBERED_SAMPLES = 4;

/**
 * Finds falling edges with a comparator that only fires on a rise. A short dip ends in a rise, which the
 * comparator sees; a long one shows in the last sample of a slot. Either sign says where to search the data.
 */
export class FallWatch implements EdgeWatch {
  exhausted = false;
  private readonly levels: Thresholds;
  private cursor: number;
  private wasHigh?: boolean;
  private riseSeen = false;
  private searchFrom = 0;
  /** Recent samples beyond the hysteresis. A slow edge was armed by one long before the search begins. */
  private arming: { index: number; value: number }[] = [];

  constructor(
    private readonly source: AdcSource,
    private readonly settings: SampledTrigger,
    private readonly channel: number,
    private readonly eligible: number,
    private readonly slotSamples: number,
  ) {
    this.cursor = eligible;
    this.levels = source.levels(settings, channel, Infinity);
  }

  update(rise: number | undefined): number | undefined {
    const { source } = this;
    for (let slot = source.log.from(this.cursor); slot; slot = source.log.from(this.cursor)) {
      this.wasHigh ??= this.isHigh(slot, Math.max(this.cursor, slot.first));
      this.searchFrom = slot.first - this.slotSamples;
      this.cursor = slot.end;
      if (rise !== undefined && rise < slot.end && !this.riseSeen) {
        this.riseSeen = true;
        if (this.wasHigh || this.settings.edge === 'either') return slot.end;
        this.wasHigh = true;
      }
      const high = this.isHigh(slot, slot.end - 1);
      if (this.wasHigh && !high) return slot.end;
      this.wasHigh = high;
    }
    this.exhausted = rise !== undefined && this.cursor - rise > SPENT_SECONDS * source.sampleRate;
    return undefined;
  }

  /** The first true edge whose window is in the ring. */
  findEdge(): number | undefined {
    const { log, samples } = this.source;
    const { pre, post, edge: kind } = this.settings;
    const search = new EdgeSearch(kind);
    const earliest = Math.max(this.eligible, log.oldest + pre);
    let cursor = Math.max(this.searchFrom, log.oldest);
    const armedBy = this.arming.findLast(({ index }) => index < cursor);
    if (armedBy) search.feed(Int16Array.of(armedBy.value), this.levels, () => {});
    let edge: number | undefined;
    for (let slot = log.from(cursor); slot && edge === undefined; slot = log.from(cursor)) {
      if (slot.first > cursor) search.reset();
      const from = Math.max(cursor, slot.first);
      search.feed(samples.view(this.channel, slot, from, slot.end), this.levels, (offset) => {
        if (from + offset >= earliest && from + offset + post <= log.head) edge ??= from + offset;
      });
      cursor = slot.end;
    }
    return edge;
  }

  private isHigh(slot: Slot, index: number): boolean {
    const { fallArm, fallFire, riseArm } = this.levels;
    const value = this.source.sampleAt(this.channel, slot, index);
    if (value > fallArm || value < riseArm)
      this.arming = [...this.arming, { index, value }].slice(-REMEMBERED_SAMPLES);
    return value > fallFire;
  }
}
