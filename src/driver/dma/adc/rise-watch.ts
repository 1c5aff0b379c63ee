import { EdgeSearch, type Thresholds } from '../../../signal/edge-search';
import type { AdcSource } from '../../adc/adc-source';
import type { EdgeWatch } from './edge-watch';

/** Searching every sample is more than a board can keep up for long, so the comparator is renewed. */
const SPENT_SECONDS = 0.05;

/** Finds a rise to an odd level. The comparator takes only even ones, so it fires a count early. */
export class RiseWatch implements EdgeWatch {
  exhausted = false;
  private readonly search = new EdgeSearch('rising');
  private cursor?: number;
  private edge?: number;

  constructor(
    private readonly source: AdcSource,
    private readonly channel: number,
    private readonly levels: Thresholds,
  ) {
    this.search.assumeLow();
  }

  update(rise: number | undefined): number | undefined {
    if (rise === undefined) return undefined;
    const { log, samples, sampleRate } = this.source;
    let cursor = (this.cursor ??= rise);
    for (let slot = log.from(cursor); slot && this.edge === undefined; slot = log.from(cursor)) {
      // What was overwritten or lost may have held the edge.
      if (slot.first > cursor) {
        this.exhausted = true;
        return undefined;
      }
      const from = cursor;
      const counts = samples.view(this.channel, slot, from, slot.end);
      this.search.feed(counts, this.levels, (offset) => (this.edge ??= from + offset));
      this.cursor = cursor = slot.end;
    }
    // A slow edge may rest a count short of the level for long, and the comparator would not fire again.
    const last = log.from(cursor - 1);
    const rested =
      last &&
      last.first < cursor &&
      this.source.sampleAt(this.channel, last, cursor - 1) < this.levels.riseArm;
    this.exhausted = Boolean(rested) && cursor - rise > SPENT_SECONDS * sampleRate;
    return this.edge;
  }

  findEdge(): number | undefined {
    return this.edge;
  }
}
