import { kernels, type Counts } from './kernels';

export type EdgeKind = 'rising' | 'falling' | 'either';

/** Trigger levels in counts. */
export interface Thresholds {
  /** A rising edge is armed by a sample below `riseArm`, and is the next sample at or above `riseFire`. */
  riseArm: number;
  riseFire: number;
  /** A falling edge is armed by a sample above `fallArm`, and is the next sample at or below `fallFire`. */
  fallArm: number;
  fallFire: number;
}

/** The hysteresis is rounded up to whole counts, so that coarse samples never leave less of it, or none. */
export function thresholds(level: number, hysteresis: number, voltsPerCount: number): Thresholds {
  const [riseFire, fallFire] = [Math.ceil(level / voltsPerCount), Math.floor(level / voltsPerCount)];
  const band = Math.ceil(hysteresis / voltsPerCount);
  return { riseArm: riseFire - band, riseFire, fallArm: fallFire + band, fallFire };
}

/** A comparator with hysteresis, fed a stream piece by piece. */
export class EdgeSearch {
  private riseArmed = false;
  private fallArmed = false;

  constructor(private readonly edge: EdgeKind) {}

  /** Forgets the past, as after a gap. */
  reset(): void {
    this.riseArmed = this.fallArmed = false;
  }

  /** Arms a rising edge, as a sample below the hysteresis would. */
  assumeLow(): void {
    this.riseArmed = true;
  }

  /** Reports the place in `counts` of each edge, in order. */
  feed(counts: Counts, levels: Thresholds, found: (index: number) => void): void {
    const riseArm = this.edge === 'falling' ? -Infinity : levels.riseArm;
    const fallArm = this.edge === 'rising' ? Infinity : levels.fallArm;
    const { riseFire, fallFire } = levels;
    kernels.scan(counts, (scanner, offset) => {
      for (let i = 0; i < scanner.length; i++) {
        // Nothing changes while the signal stays inside this band.
        const low = Math.max(this.riseArmed ? -Infinity : riseArm, this.fallArmed ? fallFire + 1 : -Infinity);
        const high = Math.min(this.fallArmed ? Infinity : fallArm, this.riseArmed ? riseFire - 1 : Infinity);
        i = scanner.findOutside(i, low, high);
        if (i === scanner.length) return;
        const value = scanner.at(i);
        const rose = this.riseArmed && value >= riseFire;
        const fell = this.fallArmed && value <= fallFire;
        this.riseArmed = (this.riseArmed && !rose) || value < riseArm;
        this.fallArmed = (this.fallArmed && !fell) || value > fallArm;
        if (rose || fell) found(offset + i);
      }
    });
  }
}
