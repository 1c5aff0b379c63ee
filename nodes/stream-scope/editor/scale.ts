// Axes: from values to pixels and back, their ticks, and numbers as text.
import type { Range } from '../../../src/scope/frame';
import { clamp, withPrefix } from '../../../src/signal/units';

/** Other units, such as g, mm/s or °C, would be changed or garbled by a prefix. */
const TAKES_PREFIX = /^(V|A|W|s|Hz|Pa|N|S\/s)$/;

export function quantity(value: number | null | undefined, unit: string, digits = 4): string {
  if (value === null || value === undefined) return '–';
  const size = Math.abs(value);
  if (TAKES_PREFIX.test(unit) && (size === 0 || size >= 1e-9)) return withPrefix(value, unit, digits);
  const rounded = Number(value.toPrecision(digits));
  return `${size > 0 && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : rounded} ${unit}`.trim();
}

/** Enough digits to tell values of this size apart that differ by `step`. */
export const digitsFor = (value: number, step: number): number =>
  clamp(Math.floor(Math.log10(Math.abs(value) || 1)) - Math.floor(Math.log10(step)) + 1, 1, 12);

export class Scale {
  /** `pixels` are those of the low and the high end. */
  constructor(
    readonly range: Range,
    readonly pixels: Range,
    readonly isLog = false,
  ) {}

  get length(): number {
    return Math.abs(this.pixels[1] - this.pixels[0]);
  }

  pixelOf(value: number): number {
    const [low, high] = this.range;
    const share = this.isLog ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
    return this.pixels[0] + share * (this.pixels[1] - this.pixels[0]);
  }

  valueAt(pixel: number): number {
    const [low, high] = this.range;
    const share = (pixel - this.pixels[0]) / (this.pixels[1] - this.pixels[0]);
    return this.isLog ? low * (high / low) ** share : low + share * (high - low);
  }

  /** The range after a drag by so many pixels. */
  panned(pixels: number): Range {
    return this.moved((pixel) => pixel - pixels);
  }

  /** The range after each end has been moved to another pixel. */
  moved(move: (pixel: number) => number): Range {
    return [this.valueAt(move(this.pixels[0])), this.valueAt(move(this.pixels[1]))];
  }

  /** Round values, at least `space` pixels apart. Those that are not `named` get only a line. */
  ticks(space: number): { value: number; named: boolean }[] {
    const [low, high] = this.range;
    if (this.isLog && high / low > 8) return this.logTicks(space);
    const least = ((high - low) * space) / Math.max(space, this.length);
    const decade = 10 ** Math.floor(Math.log10(least));
    const step = decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
    const first = Math.ceil(low / step - 1e-9);
    const count = Math.min(100, Math.floor(high / step + 1e-9) - first + 1);
    let lastNamed = Infinity;
    return Array.from({ length: count || 0 }, (_, i) => {
      const value = Number(((first + i) * step).toPrecision(12));
      const named = Math.abs(this.pixelOf(value) - lastNamed) >= 0.9 * space;
      if (named) lastNamed = this.pixelOf(value);
      return { value, named };
    });
  }

  private logTicks(space: number): { value: number; named: boolean }[] {
    const [low, high] = this.range;
    const decadePixels = this.length / Math.log10(high / low);
    const every = Math.ceil((0.75 * space) / decadePixels);
    const named = decadePixels > 3.3 * space || high / low < 20 ? [1, 2, 5] : [1];
    const factors = decadePixels > 70 ? [1, 2, 3, 4, 5, 6, 7, 8, 9] : named;
    const ticks = [];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
      for (const factor of factors)
        ticks.push({
          value: Number(`${factor}e${power}`),
          named: named.includes(factor) && power % every === 0,
        });
    }
    return ticks.filter(({ value }) => value >= low && value <= high);
  }
}
