import { kernels, type Scanner } from '../../signal/kernels';

/** Times, in samples, of edges that go up and down in turn. */
export interface Edges {
  times: number[];
  firstRises: boolean;
}

export interface Crossings extends Edges {
  /** How often the signal turned back between the levels, as noise makes it do. */
  returns: number;
}

/** Crossings that come faster than this many samples apart are those of noise, or too coarse to time. */
const MIN_SPACING = 16;
const ALWAYS_ALLOWED = 2048;

/**
 * Times a signal's passages between two levels, unless there are too many. A passage's time comes from the
 * area under all of its samples, which averages noise out and resolves fractions of a sample.
 */
export function findCrossings(samples: Float32Array, low: number, high: number): Crossings | undefined {
  const edges: Crossings = { times: [], firstRises: true, returns: 0 };
  let state: 'low' | 'high' | undefined;
  /** Samples' worth of progress towards the other level. */
  let progress = 0;
  let isCrowded = false;

  function crossBand(scanner: Scanner, from: number): number {
    let [to, sum] = [from, 0];
    // Most passages are over before a vector search would pay.
    for (; to < Math.min(scanner.length, from + 32); to++) {
      const value = scanner.at(to);
      if (value < low || value > high) break;
      sum += value;
    }
    if (to === from + 32) {
      to = scanner.findOutside(to, low, high);
      sum += scanner.summarize(from + 32, to).sum;
    }
    const height = (sum - (to - from) * low) / (high - low);
    progress += state === 'low' ? height : to - from - height;
    return to;
  }

  function arrive(side: 'low' | 'high', index: number): void {
    if (side === state) return void edges.returns++;
    if (state) edges.times.push(index - progress);
    else edges.firstRises = side === 'low';
    [state, progress] = [side, 0];
    isCrowded = edges.times.length > ALWAYS_ALLOWED + index / MIN_SPACING;
  }

  kernels.scan(samples, (scanner, offset) => {
    for (let i = 0; i < scanner.length && !isCrowded; i++) {
      // Skip what rests at the present level, then follow the signal through the band.
      if (state === 'low') i = scanner.findOutside(i, -Infinity, low);
      if (state === 'high') i = scanner.findOutside(i, high, Infinity);
      if (i < scanner.length) i = crossBand(scanner, i);
      if (i < scanner.length) arrive(scanner.at(i) > high ? 'high' : 'low', offset + i);
    }
  });
  return isCrowded ? undefined : edges;
}
