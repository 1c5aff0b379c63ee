/** What repeats in a stretch of samples. */
export interface Cycle {
  /** In samples. */
  period: number;
  duty: number;
}

/** Why there is no frequency. */
export const NO_CYCLE = {
  steady: 'The level does not change',
  short: 'The window holds no whole cycle',
  irregular: 'Nothing repeats at a steady rate',
  ambiguous: 'Several tones are about equally strong: use the peaks',
} as const;

export type NoCycle = (typeof NO_CYCLE)[keyof typeof NO_CYCLE];

/** The cycles must fill this share of the time, and their rates spread by no more than this share. */
const MIN_COVERAGE = 0.7;
const MAX_SPREAD = 0.15;

/** Joins what the stretches of one window show. */
export class CycleTally {
  private samples = 0;
  private cycles = 0;
  private squares = 0;
  private high = 0;
  private readonly failures = new Map<NoCycle, number>();

  add(found: Cycle | NoCycle, samples: number): void {
    if (typeof found === 'string')
      return void this.failures.set(found, samples + (this.failures.get(found) ?? 0));
    this.samples += samples;
    this.cycles += samples / found.period;
    this.squares += samples / found.period ** 2;
    this.high += samples * found.duty;
  }

  get result(): Cycle | NoCycle {
    const { samples, cycles } = this;
    const failures = [...this.failures].sort((a, b) => b[1] - a[1]);
    const all = failures.reduce((sum, [, failed]) => sum + failed, samples);
    if (samples === 0) return failures[0]?.[0] ?? NO_CYCLE.short;
    const spread = Math.sqrt(Math.max(0, (samples * this.squares) / cycles ** 2 - 1));
    if (samples < MIN_COVERAGE * all || spread > MAX_SPREAD) return NO_CYCLE.irregular;
    return { period: samples / cycles, duty: this.high / samples };
  }
}
