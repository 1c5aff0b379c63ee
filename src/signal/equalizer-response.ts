import { dcGain, toRoots, type Coefficients } from './equalizer';

export interface Polar {
  magnitude: number;
  /** Radians. */
  phase: number;
}

export interface Response {
  /** Hertz, with the gain in decibels and the phase in degrees at each. */
  frequency: number[];
  gain: number[];
  phase: number[];
  /** Seconds after a unit step, with the output at each. */
  time: number[];
  step: number[];
}

const POINTS = 200;

/** k · Π(1 − zero·z⁻¹) / Π(1 − pole·z⁻¹) at `omega` radians a clock. */
export function evaluate(k: number, zeros: number[], poles: number[], omega: number): Polar {
  const result = { magnitude: k, phase: 0 };
  const apply = (root: number, power: number): void => {
    const [real, imaginary] = [1 - root * Math.cos(omega), root * Math.sin(omega)];
    result.magnitude *= Math.hypot(real, imaginary) ** power;
    result.phase += power * Math.atan2(imaginary, real);
  };
  zeros.forEach((zero) => apply(zero, 1));
  poles.forEach((pole) => apply(pole, -1));
  return result;
}

function stepAt(coefficients: Coefficients, clock: number): number {
  const { zero, slow, k, ...roots } = toRoots(coefficients);
  // The partial fractions need distinct poles; a nudge this small does not show.
  const fast = roots.fast === slow ? roots.fast - 1e-7 : roots.fast;
  const term = (pole: number, other: number): number =>
    pole === zero ? 0 : (k * (pole - zero) * pole ** (clock + 1)) / ((pole - other) * (pole - 1));
  return dcGain(coefficients) + term(slow, fast) + term(fast, slow);
}

const logSpaced = (from: number, to: number): number[] =>
  Array.from({ length: POINTS }, (_, i) => from * (to / from) ** (i / (POINTS - 1)));

/** From 100 Hz to half the clock, and from one clock to 1 ms after a step. */
export function response(coefficients: Coefficients, clockRate: number): Response {
  const { zero, slow, fast, k } = toRoots(coefficients);
  const frequency = logSpaced(100, clockRate / 2);
  const values = frequency.map((hertz) =>
    evaluate(k, [zero], [slow, fast], (2 * Math.PI * hertz) / clockRate),
  );
  const clocks = [...new Set(logSpaced(1, clockRate / 1000).map(Math.round))];
  return {
    frequency,
    gain: values.map(({ magnitude }) => 20 * Math.log10(magnitude)),
    phase: values.map(({ phase }) => (phase * 180) / Math.PI),
    time: clocks.map((clock) => clock / clockRate),
    step: clocks.map((clock) => stepAt(coefficients, clock - 1)),
  };
}
