import { pinBit } from '../../signal/pins';
import { ADC, ADC_TRIGGER, PIPELINE_CLOCKS } from '../registers';
import { canAverage } from '../../signal/decimation';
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
      // The pin counts while it is high, not on its edge. It gets here sooner than the samples of its time.
      const decimation = clockOf(1) - clockOf(0);
      const lead = this.pinLead(decimation);
      const from = Math.max(first, earliest);
      const high = this.world.pins.firstHigh(
        EXTERNAL_PIN,
        clockOf(from) + lead,
        clockOf(first + count) + lead,
      );
      const slip = decimation === 1 ? 1 : 0;
      if (high !== undefined) hits.push(Math.floor((high - lead - clockOf(0)) / decimation) + slip);
    }
    if (Math.min(...hits) < Infinity) this.fire(Math.min(...hits), earliest);
  }

  /** In clocks, from the beginning of the sample that the pin marks. */
  private pinLead(decimation: number): number {
    const { registers } = this;
    const { plain, equalizer, divider } = PIPELINE_CLOCKS;
    const analogue = plain + (registers.get(ADC.equalizerBypass) & 1 ? 0 : equalizer);
    const averaged = (registers.get(ADC.averaging) & 1) === 1 && canAverage(decimation);
    // An average is ready only at its window's end.
    const window = averaged ? decimation + (decimation >= 16 ? divider : 0) : 0;
    return analogue + window - decimation + (decimation === 1 ? 2 : 1);
  }

  private compare(channel: number, samples: Int16Array, earliest: number): number {
    const { registers, world } = this;
    const [low, high] = [ADC.lowLevel, ADC.highLevel].map((register) => registers.getSigned(register));
    const falling = (world.stamps ? registers.get(ADC.edge) : high) & 1;
    // Before the later gateware, "falling" also fires on the way up: it only moves both comparisons by one count.
    const sign = falling && world.laterGateware ? -1 : 1;
    const [arm, fire] = sign < 0 ? [-high, -low] : [low + falling, high + falling];
    let armed = this.armed[channel];
    for (let i = 0; i < samples.length; i++) {
      const value = sign * samples[i];
      if (armed && value >= fire) {
        if (i >= earliest) return i;
        armed = false;
      } else if (value < arm) {
        armed = true;
      }
    }
    this.armed[channel] = armed;
    return Infinity;
  }
}
