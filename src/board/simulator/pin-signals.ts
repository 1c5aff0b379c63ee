import type { PinSignal } from '../../settings/simulator';
import { pinBit } from '../../signal/pins';
import { Cycle } from './waveform';

/** What the outside world puts on the lines that are inputs. Lines without a signal are low. */
export class PinSignals {
  private readonly cycles: [number, Cycle][];

  constructor(signals: PinSignal[], clockRate: number) {
    this.cycles = signals.map(({ pin, frequency, duty }) => [
      pinBit(pin),
      new Cycle(clockRate / frequency, duty),
    ]);
  }

  levels(clock: number): number {
    return this.cycles.reduce((levels, [bit, cycle]) => (cycle.isHigh(clock) ? levels | bit : levels), 0);
  }

  nextEdge(clock: number, mask = 0xffff): number {
    return this.cycles.reduce(
      (next, [bit, cycle]) => (bit & mask ? Math.min(next, cycle.nextEdge(clock)) : next),
      Infinity,
    );
  }

  /** The first clock in [from, to) at which `bit` is high. */
  firstHigh(bit: number, from: number, to: number): number | undefined {
    for (let clock = from; clock < to; clock = this.nextEdge(clock, bit)) {
      if (this.levels(clock) & bit) return clock;
    }
    return undefined;
  }
}
