// The rate at which samples are made, from the times at which they arrive. Delays only ever add, so the
// promptest arrivals lie on a line, and all others above it.

export interface Arrival {
  /** On a steady clock. */
  seconds: number;
  /** Made so far, whether delivered or lost. */
  samples: number;
}

export interface MeasuredRate {
  /** Samples a second. */
  rate: number;
  /** As a share of the rate. */
  uncertainty: number;
}

/** Each must have an arrival near the line, or the delay has changed on the way. */
const PARTS = 6;
/** With it, the uncertainty covers the slope that a lasting step in the delay gives the line. */
const SAFETY = 4;

const slope = (from: Arrival, to: Arrival): number =>
  (to.seconds - from.seconds) / (to.samples - from.samples);

function lowerHull(arrivals: Arrival[]): Arrival[] {
  const hull: Arrival[] = [];
  for (const arrival of arrivals) {
    while (hull.length > 1) {
      const [before, last] = hull.slice(-2);
      if (slope(before, last) < slope(last, arrival)) break;
      hull.pop();
    }
    hull.push(arrival);
  }
  return hull;
}

/** Undefined while there are too few. */
export function rateOfArrivals(arrivals: Arrival[]): MeasuredRate | undefined {
  if (arrivals.length < 2 * PARTS) return undefined;
  const [first, last] = [arrivals[0], arrivals[arrivals.length - 1]];
  // Of all lines below the arrivals, the hull's edge across the middle is the nearest to them.
  const hull = lowerHull(arrivals);
  const beyond = hull.findIndex(({ samples }) => samples > (first.samples + last.samples) / 2);
  const origin = hull[beyond - 1];
  const period = slope(origin, hull[beyond]);
  const leastDelays = new Array<number>(PARTS).fill(Infinity);
  arrivals.forEach(({ seconds, samples }, i) => {
    const part = Math.floor((i * PARTS) / arrivals.length);
    const delay = seconds - origin.seconds - (samples - origin.samples) * period;
    leastDelays[part] = Math.min(leastDelays[part], delay);
  });
  const span = (last.samples - first.samples) * period;
  return { rate: 1 / period, uncertainty: (SAFETY * Math.max(...leastDelays)) / span };
}
