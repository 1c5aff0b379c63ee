// A stage's taps: a sinc under a Kaiser window.
import { RecentMap } from '../../util/recent-map';
import { besselI0 } from '../../signal/bessel';
import { DESIGN_ATTENUATION_DB, type StagePlan } from './resampling-plan';

const BETA = 0.1102 * (DESIGN_ATTENUATION_DB - 8.7);
/** Channels and streams at the same rates share their tables. */
const tables = new RecentMap<Float32Array>(64);

function weightAt(distance: number, { taps, cutoff }: StagePlan): number {
  const edge = (2 * distance) / taps;
  if (Math.abs(edge) >= 1) return 0;
  const angle = 2 * Math.PI * cutoff * distance;
  return (angle === 0 ? 1 : Math.sin(angle) / angle) * besselI0(BETA * Math.sqrt(1 - edge ** 2));
}

function build(plan: StagePlan): Float32Array {
  const { taps, phases } = plan;
  const table = new Float32Array((phases + 1) * taps);
  for (let row = 0; row <= phases; row++) {
    const centre = taps / 2 - 1 + (row && row / phases);
    const weights = Array.from({ length: taps }, (_, tap) => weightAt(tap - centre, plan));
    const sum = weights.reduce((total, weight) => total + weight);
    weights.forEach((weight, tap) => (table[row * taps + tap] = weight / sum));
  }
  return table;
}

/** Row r is for an output that lies r / phases of a sample after tap `taps / 2 − 1`. Each row adds up to 1. */
export const sincTable = (plan: StagePlan): Float32Array =>
  tables.get(String([plan.taps, plan.cutoff, plan.phases]), () => build(plan));
