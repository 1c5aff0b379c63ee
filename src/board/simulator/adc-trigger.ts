import { pinBit } from '../../signal/pins';
import { ADC, ADC_TRIGGER } from '../registers';
import type { RegisterFile } from './register-file';
import type { World } from './world';

export const EXTERNAL_PIN = pinBit('P0');

/** The ADC's trigger logic. It fires once a start. */
export class SimulatedTrigger {
  /** The sample that triggered. */
  index?: number;
  private spent = false;
  private armed = [false, false, false, false];

  constructor(
    private readonly world: World,
    private readonly registers: RegisterFile,
  ) {}

  restart(): void {
    this.index = undefined;
    this.spent = false;
    this.armed.fill(false);
  }

  /** A reset event clears the flag, but does not arm the trigger again. */
  clear(): void {
    this.index = undefined;
  }

  /** Whether the comparators need to see the samples. */
  get watchesChannels(): boolean {
    return !this.spent && ADC_TRIGGER.channel.some((bit) => this.enabled(bit));
  }

  enabled(bit: number): boolean {
    return (this.registers.get(ADC.triggerMask) & bit) !== 0;
  }

  fire(index: number, earliest: number): void {
    if (this.spent || index < earliest) return;
    this.spent = true;
    this.index = index;
  }

  /** `first` is the index of the samples' first; `clockOf` gives the clock at which a sample begins. */
  examine(
    samples: Int16Array[],
    range: { first: number; count: number; earliest: number },
    clockOf: (index: number) => number,
    pinIsInput: boolean,
  ): void {
    if (this.spent) return;
    const { first, count, earliest } = range;
    const hits = ADC_TRIGGER.channel.map((bit, channel) =>
      this.enabled(bit) ? first + this.compare(channel, samples[channel], earliest - first) : Infinity,
    );
    if (this.enabled(ADC_TRIGGER.external) && pinIsInput) {
      // The pin counts while it is high, not on its edge.
      const from = Math.max(first, earliest);
      const high = this.world.pins.firstHigh(EXTERNAL_PIN, clockOf(from), clockOf(first + count));
      if (high !== undefined) hits.push(Math.floor((high - clockOf(0)) / (clockOf(1) - clockOf(0))));
    }
    if (Math.min(...hits) < Infinity) this.fire(Math.min(...hits), earliest);
  }

  private compare(channel: number, samples: Int16Array, earliest: number): number {
    // "Falling" also fires on the way up: it only moves both comparisons by one count.
    const shift = this.registers.get(ADC.edge) & 1;
    const low = this.registers.getSigned(ADC.lowLevel) + shift;
    const high = this.registers.getSigned(ADC.highLevel) + shift;
    let armed = this.armed[channel];
    for (let i = 0; i < samples.length; i++) {
      if (armed && samples[i] >= high) {
        if (i >= earliest) return i;
        armed = false;
      } else if (samples[i] < low) {
        armed = true;
      }
    }
    this.armed[channel] = armed;
    return Infinity;
  }
}
