import type { Signal } from '../../settings/simulator';

/** A two-level cycle on the clock's grid, high from each period's start. Shared by ADC and GPIO signals. */
export class Cycle {
  constructor(
    /** In clocks; rarely whole. */
    readonly period: number,
    readonly duty: number,
    /** The share of a period by which it is ahead, from 0 to 1. */
    readonly lead = 0,
  ) {}

  /** The number of the period that `clock` lies in. */
  numberAt(clock: number): number {
    const number = Math.floor(clock / this.period + this.lead);
    if (this.rise(number) > clock) return number - 1;
    return this.rise(number + 1) <= clock ? number + 1 : number;
  }

  rise(number: number): number {
    return Math.ceil((number - this.lead) * this.period - 1e-4);
  }

  fall(number: number): number {
    return this.rise(number + this.duty);
  }

  isHigh(clock: number): boolean {
    return clock < this.fall(this.numberAt(clock));
  }

  /** The first clock after `clock` at which the level may differ. */
  nextEdge(clock: number): number {
    if (this.duty === 0 || this.duty === 1) return Infinity;
    const number = this.numberAt(clock);
    return clock < this.fall(number) ? this.fall(number) : this.rise(number + 1);
  }
}

/** A signal in 16-bit counts at the converter, before the front end's tail. */
export interface Waveform {
  shape: 'sine' | 'triangle' | 'steps';
  cycle: Cycle;
  low: number;
  high: number;
  noise: number;
  /** Peak counts, and radians. */
  harmonics: { order: number; amplitude: number; phase: number }[];
}

export function toWaveform(
  signal: Signal,
  countsPerVolt: number,
  offsetCounts: number,
  clockRate: number,
): Waveform {
  const { shape } = signal;
  const swing = (signal.amplitude ?? (shape === 'dc' ? 0 : 0.5)) * countsPerVolt;
  const centre = signal.offset * countsPerVolt + offsetCounts;
  const duty = shape === 'dc' ? 1 : (signal.duty ?? (shape === 'pulse' ? 0.1 : 0.5));
  return {
    shape: shape === 'sine' || shape === 'triangle' ? shape : 'steps',
    cycle: new Cycle(clockRate / signal.frequency, duty, ((((signal.phase ?? 0) / 360) % 1) + 1) % 1),
    low: shape === 'pulse' ? centre : centre - swing,
    high: centre + swing,
    noise: signal.noise * countsPerVolt,
    harmonics: (signal.harmonics ?? []).map(({ order, amplitude, phase }) => ({
      order,
      amplitude: amplitude * countsPerVolt,
      phase: (phase * Math.PI) / 180,
    })),
  };
}

function shapeAt({ shape, cycle, low, high }: Waveform, clock: number): number {
  if (shape === 'steps') return cycle.isHigh(clock) ? high : low;
  const turn = (clock / cycle.period + cycle.lead) % 1;
  const unit = shape === 'sine' ? Math.sin(2 * Math.PI * turn) : 1 - 4 * Math.abs(((turn + 0.25) % 1) - 0.5);
  return (high + low) / 2 + (unit * (high - low)) / 2;
}

export function levelAt(waveform: Waveform, clock: number): number {
  const angle = (2 * Math.PI * clock) / waveform.cycle.period;
  let level = shapeAt(waveform, clock);
  for (const { order, amplitude, phase } of waveform.harmonics)
    level += amplitude * Math.sin(order * angle + phase);
  return level;
}
