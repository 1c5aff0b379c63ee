// Two all-pass filters whose outputs are a quarter cycle apart throughout a band. The root of the sum of their
// squares is a signal's envelope, as with a Hilbert transform, but with no need to see the future.
import type { Section } from './sections';

/** In radians. The envelope of a steady tone ripples by half of this. */
const PHASE_ERROR = 1e-3;

/** Jacobi's sn / cn at a share of the quarter period, by the arithmetic-geometric mean. */
function ellipticTangent(share: number, complementaryModulus: number): number {
  const ratios: number[] = [];
  for (let [a, b] = [1, complementaryModulus]; a - b > 1e-14 * a; [a, b] = [(a + b) / 2, Math.sqrt(a * b)])
    ratios.push((a - b) / (a + b));
  const start = 2 ** ratios.length * share * (Math.PI / 2);
  return Math.tan(
    ratios.reduceRight((angle, ratio) => (angle + Math.asin(ratio * Math.sin(angle))) / 2, start),
  );
}

function allpass(pole: number, other: number): Section {
  const corner = Math.sqrt(pole * other);
  const damping = (pole + other) / corner;
  return { corner, damping, high: 1, band: -damping, low: 1 };
}

/** Frequencies are warped. */
export function quadraturePair(from: number, to: number): [Section[], Section[]] {
  const length = Math.ceil((Math.log(4 / PHASE_ERROR) * Math.log((4 * to) / from)) / Math.PI ** 2 / 2);
  // Poles at these places make the error ripple evenly. The two filters take them in turn.
  const pole = (i: number): number => from * ellipticTangent((2 * i + 1) / (8 * length), from / to);
  const branch = (first: number): Section[] =>
    Array.from({ length }, (_, i) => allpass(pole(4 * i + first), pole(4 * i + first + 2)));
  return [branch(0), branch(1)];
}
