// From an operation in hertz to the sections that carry it out. The form imports this too.
import { bandpass, bandstop, highpass, lowpass } from './butterworth';
import { quadraturePair } from './quadrature';
import { settlingOf, warp, type Section } from './sections';

export type FilterSpec = { order: number } & (
  | { operation: 'lowpass' | 'highpass' | 'integrate'; cutoff: number }
  | { operation: 'bandpass' | 'bandstop' | 'envelope'; from: number; to: number }
);

export interface FilterDesign {
  sections: Section[];
  /** For an envelope: two branches after `sections`, whose outputs are its two sides. */
  quadrature?: [Section[], Section[]];
  /** Samples until the start no longer shows. */
  settling: number;
}

/** Integration makes the slow swing of its start large beside a fast signal, so that must die down further. */
const SETTLED = { filter: 1e-4, integral: 1e-6 };
/** An envelope is true this far beyond the band's edges, where the band-pass still lets a little through. */
const SKIRT = 2;

/**
 * The trapezoidal rule reads 3% low at a tenth of the rate, and 59% low at 0.4 of it. A zero and a pole that are
 * fitted to that loss keep the gain within 0.7%, and an all-pass takes back the lead that they add.
 */
function trapezoidCorrection(): Section {
  const [zero, pole] = [0.8037, 0.1449];
  const delay = (zero - pole) / 2;
  const corner = 1 / Math.sqrt(pole * delay);
  return {
    corner,
    damping: (pole + delay) * corner,
    high: -zero / pole,
    band: (zero - delay) * corner,
    low: 1,
  };
}

/** The integrator cancels one of the high-pass's zeros, so there is no state that could run away. */
function integrator(cutoff: number, order: number, rate: number): Section[] {
  const [first, ...others] = highpass(cutoff, order);
  const gain = 1 / (2 * rate * cutoff);
  return [...others, { ...first, high: 0, band: gain, low: first.band * gain }, trapezoidCorrection()];
}

function sectionsFor(spec: FilterSpec, rate: number): Section[] {
  if ('cutoff' in spec) {
    const design = { lowpass, highpass, integrate: integrator }[spec.operation];
    return design(warp(spec.cutoff, rate), spec.order, rate);
  }
  const design = spec.operation === 'bandstop' ? bandstop : bandpass;
  return design(warp(spec.from, rate), warp(spec.to, rate), spec.order);
}

/** Every frequency of `spec` must lie below half of `rate`. An integral is over seconds. */
export function designFilter(spec: FilterSpec, rate: number): FilterDesign {
  const sections = sectionsFor(spec, rate);
  const share = spec.operation === 'integrate' ? SETTLED.integral : SETTLED.filter;
  if (spec.operation !== 'envelope') return { sections, settling: settlingOf(sections, share) };
  const quadrature = quadraturePair(warp(spec.from, rate) / SKIRT, warp(spec.to, rate) * SKIRT);
  return { sections, quadrature, settling: settlingOf([...sections, ...quadrature.flat()], share) };
}
