import { kernels, type Values } from './kernels';

export type EdgeKind = 'rising' | 'falling' | 'either';

/** Trigger levels, in the unit of the samples. */
export interface Thresholds {
  /** A rising edge is armed by a sample below `riseArm`, and is the next sample at or above `riseFire`. */
  riseArm: number;
  riseFire: number;
  /** A falling edge is armed by a sample above `fallArm`, and is the next sample at or below `fallFire`. */
  fallArm: number;
  fallFire: number;
  /** At least the distance from a level to the next value that a sample can have. */
  grain: number;
}

/** The hysteresis is rounded up to whole counts, so that coarse samples never leave less of it, or none. */
export function thresholds(level: number, hysteresis: number, voltsPerCount: number): Thresholds {
  const [riseFire, fallFire] = [Math.ceil(level / voltsPerCount), Math.floor(level / voltsPerCount)];
  const band = Math.ceil(hysteresis / voltsPerCount);
  return { riseArm: riseFire - band, riseFire, fallArm: fallFire + band, fallFire, grain: 1 };
}

/** For samples in single precision. */
export function voltThresholds(level: number, hysteresis: number): Thresholds {
  const [fire, riseArm, fallArm] = [level, level - hysteresis, level + hysteresis].map(Math.fround);
  return { riseArm, riseFire: fire, fallArm, fallFire: fire, grain: 1e-6 * Math.max(Math.abs(fire), 1e-6) };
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
  feed(counts: Values, levels: Thresholds, found: (index: number) => void): void {
    const riseArm = this.edge === 'falling' ? -Infinity : levels.riseArm;
    const fallArm = this.edge === 'rising' ? Infinity : levels.fallArm;
    const { riseFire, fallFire, grain } = levels;
    kernels.scan(counts, (scanner, offset) => {
      for (let i = 0; i < scanner.length; i++) {
        // Nothing changes while the signal stays inside this band.
        const low = Math.max(
          this.riseArmed ? -Infinity : riseArm,
          this.fallArmed ? fallFire + grain : -Infinity,
        );
        const high = Math.min(
          this.fallArmed ? Infinity : fallArm,
          this.riseArmed ? riseFire - grain : Infinity,
        );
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
