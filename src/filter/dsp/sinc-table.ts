// A stage's taps: a sinc under a Kaiser window.
import { RecentMap } from '../../util/recent-map';
import { DESIGN_ATTENUATION_DB, type StagePlan } from './resampling-plan';

const BETA = 0.1102 * (DESIGN_ATTENUATION_DB - 8.7);
/** Channels and streams at the same rates share their tables. */
const tables = new RecentMap<Float32Array>(64);

/** The modified Bessel function of order 0, which shapes a Kaiser window. */
function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12 * sum; k++) {
    term *= (x / (2 * k)) ** 2;
    sum += term;
  }
  return sum;
}

/** A low-pass filter about tap `centre`, whose taps add up to 1. `cutoff` is a share of the rate. */
export function kaiserSinc(taps: number, centre: number, cutoff: number, beta: number): Float32Array {
  const weights = Array.from({ length: taps }, (_, tap) => {
    const [edge, angle] = [(2 * (tap - centre)) / taps, 2 * Math.PI * cutoff * (tap - centre)];
    if (Math.abs(edge) >= 1) return 0;
    return (angle === 0 ? 1 : Math.sin(angle) / angle) * besselI0(beta * Math.sqrt(1 - edge ** 2));
  });
  const sum = weights.reduce((total, weight) => total + weight);
  return Float32Array.from(weights, (weight) => weight / sum);
}

function build({ taps, phases, cutoff }: StagePlan): Float32Array {
  const table = new Float32Array((phases + 1) * taps);
  for (let row = 0; row <= phases; row++)
    table.set(kaiserSinc(taps, taps / 2 - 1 + (row && row / phases), cutoff, BETA), row * taps);
  return table;
}

/** Row r is for an output that lies r / phases of a sample after tap `taps / 2 − 1`. Each row adds up to 1. */
export const sincTable = (plan: StagePlan): Float32Array =>
  tables.get(String([plan.taps, plan.cutoff, plan.phases]), () => build(plan));
