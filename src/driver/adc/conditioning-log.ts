import type { Conditioning } from '../../signal/conditioning';

export interface Period {
  /** No sample before `from` has this conditioning, and every sample from `settled` on has it. */
  from: number;
  settled: number;
  conditioning: Conditioning;
}

/** Which calibration and equalizer each sample in the ring was made with. */
export class ConditioningLog {
  private periods: Period[];

  constructor(conditioning: Conditioning) {
    this.periods = [{ from: 0, settled: 0, conditioning }];
  }

  get latest(): Period {
    return this.periods[this.periods.length - 1];
  }

  /** Periods that ended before `oldest` are forgotten. */
  add({ from, settled, conditioning }: Period, oldest: number): void {
    const { latest } = this;
    const kept = this.periods.filter(
      (period, i) => period.from < from && (this.periods[i + 1]?.from ?? from) >= oldest,
    );
    this.periods = [...kept, { from, settled: Math.max(settled, latest.settled), conditioning }];
  }

  at(index: number): Period {
    return this.periods.findLast(({ from }) => from <= index) ?? this.periods[0];
  }

  boundaryAfter(index: number): number {
    return this.periods.find(({ from }) => from > index)?.from ?? Infinity;
  }
}
