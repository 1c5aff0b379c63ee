import { kernels, type Scanner, type Values } from '../signal/kernels';
import { CycleCounter } from './cycle-counter';

/**
 * Times a signal's passages between two levels. A passage's time comes from the area under all of its
 * samples, which averages noise out and resolves fractions of a sample.
 */
export class Crossings {
  readonly cycles = new CycleCounter();
  private state?: 'low' | 'high';
  /** Samples' worth of progress towards the other level. */
  private progress = 0;

  constructor(
    readonly low: number,
    readonly high: number,
  ) {}

  interrupt(): void {
    this.state = undefined;
    this.cycles.interrupt();
  }

  /** `values` times `scale` are volts, and the first of them is sample `first`. */
  feed(values: Values, scale: number, first: number): void {
    const [low, high] = [this.low / scale, this.high / scale];
    kernels.scan(values, (scanner, offset) => {
      for (let i = 0; i < scanner.length; i++) {
        // Skip what rests at the present level, then follow the signal through the band.
        if (this.state === 'low') i = scanner.findOutside(i, -Infinity, low);
        if (this.state === 'high') i = scanner.findOutside(i, high, Infinity);
        if (i < scanner.length) i = this.crossBand(scanner, i, low, high);
        if (i < scanner.length) this.arrive(scanner.at(i) > high ? 'high' : 'low', first + offset + i);
      }
    });
  }

  private crossBand(scanner: Scanner, from: number, low: number, high: number): number {
    const to = scanner.findOutside(from, low, high);
    if (to === from) return to;
    const height = (scanner.summarize(from, to).sum - (to - from) * low) / (high - low);
    this.progress += this.state === 'low' ? height : to - from - height;
    return to;
  }

  private arrive(state: 'low' | 'high', index: number): void {
    if (state === this.state) return;
    if (this.state) this.cycles[state === 'high' ? 'rise' : 'fall'](index - this.progress);
    this.state = state;
    this.progress = 0;
  }
}
