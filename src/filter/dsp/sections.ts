// Second-order sections, described as analogue filters. The bilinear transform makes them digital: a frequency f
// stands at s = j × tan(π f / rate). Unlike a digital biquad's, these numbers keep their precision at any cutoff.

/** (high × x² + band × x + low) / (x² + damping × x + 1), where x = s / corner. */
export interface Section {
  corner: number;
  damping: number;
  high: number;
  band: number;
  low: number;
}

export const warp = (frequency: number, rate: number): number => Math.tan((Math.PI * frequency) / rate);

/** The gain of sections in a row, at a warped frequency. */
export function gainOf(sections: Section[], warped: number): number {
  return sections.reduce((gain, { corner, damping, high, band, low }) => {
    const x = warped / corner;
    return (gain * Math.hypot(low - high * x * x, band * x)) / Math.hypot(1 - x * x, damping * x);
  }, 1);
}

/** By how many nepers a sample the section's slower pole dies away. */
function decayOf({ corner, damping }: Section): number {
  const ofPole = (real: number, size: number): number =>
    -Math.log1p(-Math.min(1, (4 * real) / (1 + 2 * real + size ** 2))) / 2;
  if (damping <= 2) return ofPole((corner * damping) / 2, corner);
  const spread = damping / 2 + Math.sqrt(damping ** 2 / 4 - 1);
  return Math.min(...[corner * spread, corner / spread].map((pole) => ofPole(pole, pole)));
}

/** Samples until a disturbance has fallen to `share` of its size. */
export function settlingOf(sections: Section[], share: number): number {
  return Math.ceil(-Math.log(share) / Math.min(...sections.map(decayOf))) + 2 * sections.length;
}

/**
 * What the kernels take: a state-variable filter of two trapezoidal integrators, solved for its next state. One
 * state is `band`. The other, `rest`, is the input less the second integrator, so an offset costs no precision.
 */
export function coefficientsOf({ corner, damping, high, band, low }: Section): number[] {
  const norm = 1 / (1 + corner * (corner + damping));
  // `band` is kept in this unit, which saves a multiplication.
  const unit = 2 * corner * norm;
  const [keepBand, cross, keepRest] = [2 * norm - 1, unit ** 2, 1 - corner * unit];
  const fromBand = ((band + low * corner - high * (corner + damping)) * norm) / unit;
  const fromRest = (high + band * corner + low * corner ** 2) * norm - low;
  return [keepBand, cross, keepRest, low, fromBand, fromRest];
}
