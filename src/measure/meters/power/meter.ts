import { prefixOf } from '../../../signal/units';
import type { Channel } from '../../channel';
import { NO_CYCLE } from '../../cycles/cycle';
import { crossPower, wholeCyclesIn } from '../../cycles/whole-cycles';
import { explained, type Explained } from '../../figures';
import type { Meter, WindowView } from '../../meter';
import type { Tier } from '../../parts';

/** Channel numbers. */
export type PowerPair = Record<'voltage' | 'current', number>;

export type PowerFigures = PowerPair &
  Explained<'real' | 'reactive' | 'apparent' | 'factor' | 'energy'> & {
    /** The time since the start that `energy` leaves out, if there is any. */
    missedSeconds?: number;
  };

/** value = sample × gain + offset, in volts or amperes even if the input is in kV or mA. */
function conversionOf({ input: { unit, scale, offset } }: Channel): { gain: number; offset: number } {
  const prefix = Number(`1e${prefixOf(/^(.)[VA]$/.exec(unit)?.[1] ?? '')?.power ?? 0}`);
  return { gain: prefix * Math.abs(scale), offset: prefix * offset };
}

class Sums {
  samples = 0;
  product = 0;
  voltageSquares = 0;
  currentSquares = 0;
  reactive = 0;
}

function noPower(pair: PowerPair, reason: string, energy: number | string = reason): PowerFigures {
  return {
    ...pair,
    ...explained({ real: reason, reactive: reason, apparent: reason, factor: reason, energy }),
  };
}

/** The power of one pair of channels over one window. */
class PairMeter {
  /** Both by tier. */
  private readonly everySample = [new Sums()];
  private readonly wholeCycles: Sums[] = [];

  constructor(
    private readonly pair: PowerPair,
    readonly voltage: Channel,
    readonly current: Channel,
  ) {}

  /** `period` is the voltage's, if it has one. */
  add(voltage: Float32Array, current: Float32Array, period: number | undefined, { depth }: Tier): void {
    this.sum((this.everySample[depth] ??= new Sums()), voltage, current, voltage.length);
    if (!period) return;
    const sums = (this.wholeCycles[depth] ??= new Sums());
    const length = Math.min(voltage.length, wholeCyclesIn(voltage.length, period) * period);
    this.sum(sums, voltage, current, length);
    const gain = conversionOf(this.voltage).gain * conversionOf(this.current).gain;
    sums.reactive += length * gain * crossPower(voltage, current, period).im;
  }

  /** Of every sample, since what one window leaves of a cycle the next one takes. 0 if they are not numbers. */
  wattHours(sampleRate: number): number {
    return Number.isFinite(this.everySample[0].product) ? this.everySample[0].product / sampleRate / 3600 : 0;
  }

  figures(energy: number): PowerFigures {
    const failure = this.voltage.failure ?? this.current.failure;
    if (failure) return noPower(this.pair, failure, energy);
    const { depth, cycle } = this.voltage.cycles.choose(this.voltage.variance);
    const { gain, offset } = conversionOf(this.voltage);
    const isDirect =
      Math.abs(gain * this.voltage.mean + offset) > 10 * gain * Math.sqrt(this.voltage.variance);
    if (cycle === NO_CYCLE.short && !isDirect) return noPower(this.pair, cycle, energy);
    const isCyclic = typeof cycle !== 'string';
    const sums = isCyclic ? this.wholeCycles[depth] : this.everySample[0];
    const [all, slow] = [this.everySample[0], this.everySample[depth]];
    // What a lower rate leaves out is too fast to depend on where the cycles end.
    const mean = (name: keyof Sums): number =>
      sums[name] / sums.samples + (all[name] / all.samples - slow[name] / slow.samples);
    const real = mean('product');
    const apparent = Math.sqrt(Math.max(0, mean('voltageSquares') * mean('currentSquares')));
    const reactive = isCyclic ? sums.reactive / sums.samples : 'The voltage has no frequency';
    const factor = apparent > 0 ? real / apparent : 'The voltage or the current is 0';
    return { ...this.pair, ...explained({ real, reactive, apparent, factor, energy }) };
  }

  /** The last sample counts in part if `length` is not whole. */
  private sum(sums: Sums, voltage: Float32Array, current: Float32Array, length: number): void {
    const [v, a] = [conversionOf(this.voltage), conversionOf(this.current)];
    let [product, voltageSquares, currentSquares] = [0, 0, 0];
    for (let i = 0; i < length; i++) {
      const weight = length - i < 1 ? length - i : 1;
      const volts = voltage[i] * v.gain + v.offset;
      const amperes = current[i] * a.gain + a.offset;
      product += weight * volts * amperes;
      voltageSquares += weight * volts * volts;
      currentSquares += weight * amperes * amperes;
    }
    sums.samples += length;
    sums.product += product;
    sums.voltageSquares += voltageSquares;
    sums.currentSquares += currentSquares;
  }
}

export function powerMeter({ stream, channels }: WindowView, pairs: PowerPair[]): Meter {
  const meters = pairs.map((pair) => {
    const [voltage, current] = [pair.voltage, pair.current].map(
      (number) => channels[stream.channels.indexOf(number)],
    );
    return voltage && current ? new PairMeter(pair, voltage, current) : undefined;
  });
  return {
    add({ runs, periods, tier }) {
      for (const meter of meters.filter((each) => each !== undefined)) {
        const [v, a] = [meter.voltage.position, meter.current.position];
        runs.forEach((run, i) => meter.add(run[v], run[a], periods[i][v], tier));
      }
    },
    overall: ({ wattHours, missedSeconds }) => ({
      power: pairs.map((pair, i): PowerFigures => {
        const meter = meters[i];
        if (!meter)
          return noPower(pair, `The blocks do not hold both ch${pair.voltage} and ch${pair.current}`);
        wattHours[i] = (wattHours[i] ?? 0) + meter.wattHours(stream.sampleRate);
        return { ...meter.figures(wattHours[i]), ...(missedSeconds > 0 && { missedSeconds }) };
      }),
    }),
  };
}
