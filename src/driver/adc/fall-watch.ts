import type { TriggerSettings } from '../../settings/trigger';
import type { AdcSource } from './adc-source';

/** Once the comparator is spent it misses short dips, so an attempt is renewed after this long. */
const SPENT_SECONDS = 1;

/**
 * Finds falling edges with a comparator that only fires on a rise. A short dip ends in a rise, which the
 * comparator sees; a long one shows in the last sample of a slot. Either sign says where to search the data.
 */
export class FallWatch {
  exhausted = false;
  private cursor: number;
  private wasHigh?: boolean;
  private riseSeen = false;
  private searchFrom = 0;

  constructor(
    private readonly source: AdcSource,
    private readonly settings: TriggerSettings,
    private readonly channel: number,
    private readonly eligible: number,
  ) {
    this.cursor = eligible;
  }

  /** Looks at the new slots. Returns a sample that an edge probably lies before. */
  update(rise: number | undefined): number | undefined {
    const { source, channel, settings } = this;
    const { fallFire } = source.levels(settings, channel, Infinity);
    for (let slot = source.log.from(this.cursor); slot; slot = source.log.from(this.cursor)) {
      const isHigh = (index: number): boolean => source.samples.at(channel, slot, index) > fallFire;
      this.wasHigh ??= isHigh(Math.max(this.cursor, slot.first));
      this.searchFrom = slot.first - source.dma.slotSamples;
      this.cursor = slot.end;
      if (rise !== undefined && rise < slot.end && !this.riseSeen) {
        this.riseSeen = true;
        if (this.wasHigh || settings.edge === 'either') return slot.end;
        this.wasHigh = true;
      }
      const high = isHigh(slot.end - 1);
      if (this.wasHigh && !high) return slot.end;
      this.wasHigh = high;
    }
    this.exhausted = rise !== undefined && this.cursor - rise > SPENT_SECONDS * source.sampleRate;
    return undefined;
  }

  /** The first true edge whose window is in the ring. Call with the DMA stopped. */
  findEdge(): number | undefined {
    const { log } = this.source;
    const { pre, post } = this.settings;
    const search = this.source.search(this.settings);
    const earliest = Math.max(this.eligible, log.oldest + pre);
    let edge: number | undefined;
    let cursor = Math.max(this.searchFrom, log.oldest);
    for (let slot = log.from(cursor); slot && edge === undefined; slot = log.from(cursor)) {
      if (slot.first > cursor) search.reset();
      search.feed(slot, Math.max(cursor, slot.first), slot.end, (index) => {
        if (index >= earliest && index + post <= log.head) edge ??= index;
      });
      cursor = slot.end;
    }
    return edge;
  }
}
