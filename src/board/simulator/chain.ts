// One channel's digital chain, clock by clock and bit for bit.
import { canAverage } from '../../signal/decimation';
import type { Coefficients } from '../../signal/equalizer';

export interface ChainSettings {
  /** Undefined when bypassed. */
  equalizer?: Coefficients;
  /** Counts that earlier coefficients have left in the slow pole, which no longer leaks. */
  residue?: number;
  offset: number;
  /** Register value: 32768 is 1. */
  gain: number;
  calibrateFirst: boolean;
  decimation: number;
  averaging: boolean;
}

/** Makes one channel's decimated samples. */
export interface ChannelSource {
  /** The ADC has been started. */
  restart(): void;
  /** The counts at the converter, without noise. */
  levelAt(clock: number): number;
  /** Only a source that runs the equalizer clock by clock has a state to clear. */
  clearEqualizer?(): void;
  /** Fills `out` with the samples of consecutive windows, of which the first begins at `clock`. */
  render(out: Int16Array, clock: number, settings: ChainSettings): void;
  /** Lets windows pass that nobody will see. Only a source with a memory needs to know. */
  skip?(windows: number, settings: ChainSettings): void;
}

export const saturate = (value: number): number => (value > 32767 ? 32767 : value < -32768 ? -32768 : value);

export const widen = (code: number): number => 4 * code + (code < 0 ? 3 : 0);

export const calibrate = (x: number, offset: number, gain: number): number =>
  saturate(Math.imul(saturate(x + offset), gain) >> 15);

export const isAveraged = ({ averaging, decimation }: ChainSettings): boolean =>
  averaging && decimation > 1 && canAverage(decimation);

export const average = (sum: number, decimation: number): number =>
  decimation < 16 ? Math.floor(sum / decimation) : Math.trunc(sum / decimation);

// Intermediates reach 48 bits, so shifts are done as exact floating-point divisions.
const wrap = (value: number, modulus: number): number => value - modulus * Math.floor(value / modulus + 0.5);

export class ExactChain {
  private x = 0;
  private b = 0;
  private d = 0;

  clear(): void {
    this.x = this.b = this.d = 0;
  }

  /** One output sample, from as many codes as the decimation takes. */
  window(nextCode: () => number, settings: ChainSettings): number {
    const first = this.step(nextCode(), settings);
    let sum = first;
    for (let i = 1; i < settings.decimation; i++) sum += this.step(nextCode(), settings);
    return isAveraged(settings) ? average(sum, settings.decimation) : first;
  }

  private step(code: number, settings: ChainSettings): number {
    const { equalizer, residue = 0, offset, gain, calibrateFirst } = settings;
    let value = widen(code);
    if (calibrateFirst) value = calibrate(value, offset, gain);
    if (equalizer) value = this.equalize(value, equalizer, residue);
    else this.clear();
    return calibrateFirst ? value : calibrate(value, offset, gain);
  }

  private equalize(x: number, { aa, bb, kk, pp }: Coefficients, residue: number): number {
    const a = wrap(Math.floor(((x - this.x) * 2 ** 18 + Math.floor((this.x * bb) / 1024)) / 1024), 2 ** 25);
    const s = wrap(a * 2 ** 23 + this.b * (2 ** 25 - aa), 2 ** 48);
    this.x = x;
    this.b = Math.floor(s / 2 ** 25);
    this.d = wrap(Math.floor(s / 2 ** 31) + residue + Math.floor((this.d * pp) / 2 ** 16), 2 ** 17);
    return saturate(Math.floor((this.d * kk) / 2 ** 24));
  }
}
