import { Random } from './random';

const ACCESS_CLOCKS = { least: 8, most: 40 };
const PREEMPTION = { chance: 0.004, shortestClocks: 125, longestMs: 30 };
/** Chance alone would hardly ever find the few clocks around the beginning of a stall. */
const AIMED = { chance: 0.01, earliestClocks: -120, latestClocks: 60 };
const BUS_STALL = { chance: 0.5, longestClocks: 150 };

/** A busy processor and a busy bus, the same for the same seed. */
export class Disturbance {
  private readonly random: Random;

  constructor(
    seed: number,
    private readonly clocksPerMs: number,
  ) {
    this.random = new Random(seed);
  }

  /** The clocks that pass before a register access lands. An engine will stall `untilStall` clocks from now. */
  accessDelay(untilStall: number): number {
    const { shortestClocks, longestMs } = PREEMPTION;
    const longestClocks = longestMs * this.clocksPerMs;
    const dice = this.random.next();
    if (dice < PREEMPTION.chance)
      return Math.round(shortestClocks * (longestClocks / shortestClocks) ** this.random.next());
    if (dice < PREEMPTION.chance + AIMED.chance && untilStall < Infinity)
      return Math.max(0, untilStall + this.between(AIMED.earliestClocks, AIMED.latestClocks));
    return this.between(ACCESS_CLOCKS.least, ACCESS_CLOCKS.most);
  }

  /** For how many clocks the bus holds up a burst; often none. */
  busDelay(): number {
    return this.random.next() < BUS_STALL.chance ? this.between(1, BUS_STALL.longestClocks) : 0;
  }

  private between(least: number, most: number): number {
    return least + Math.floor(this.random.next() * (most - least + 1));
  }
}
