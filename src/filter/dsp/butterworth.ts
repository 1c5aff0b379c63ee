// Butterworth filters, the same as SciPy's `butter`. Frequencies are warped.
import type { Section } from './sections';

/** For each pair of the prototype's poles, their angle from the imaginary axis. The most damped comes first. */
const poleAngles = (order: number): number[] =>
  Array.from({ length: Math.floor(order / 2) }, (_, i) => (Math.PI * (2 * i + 1)) / (2 * order)).reverse();

function cutAt(corner: number, order: number, high: number, low: number): Section[] {
  const section = (damping: number, band: number): Section => ({ corner, damping, high, band, low });
  // An odd order's real pole is doubled, and a zero takes one away again.
  const single = order % 2 === 1 ? [section(2, 1)] : [];
  return [...single, ...poleAngles(order).map((angle) => section(2 * Math.sin(angle), 0))];
}

export const lowpass = (cutoff: number, order: number): Section[] => cutAt(cutoff, order, 0, 1);

export const highpass = (cutoff: number, order: number): Section[] => cutAt(cutoff, order, 1, 0);

/** Each pole p of the prototype becomes the roots of s² − p × width × s + centre². */
function bandPoles(from: number, to: number, order: number): Pick<Section, 'corner' | 'damping'>[] {
  const [centre, width] = [Math.sqrt(from * to), to - from];
  const single = order % 2 === 1 ? [{ corner: centre, damping: width / centre }] : [];
  const pairs = poleAngles(order).flatMap((angle) => {
    const [x, y] = [(Math.sin(angle) * width) / 2, (Math.cos(angle) * width) / 2];
    const [squareX, squareY] = [x * x - y * y - centre ** 2, 2 * x * y];
    const rootY = Math.sqrt((Math.hypot(squareX, squareY) - squareX) / 2);
    const real = x + squareY / (2 * rootY);
    const corner = Math.hypot(real, y + rootY);
    // The two roots mirror each other about the centre.
    return [corner, centre ** 2 / corner].map((each) => ({ corner: each, damping: (2 * real) / corner }));
  });
  return [...single, ...pairs];
}

export const bandpass = (from: number, to: number, order: number): Section[] =>
  bandPoles(from, to, order).map((pole) => ({ ...pole, high: 0, band: (to - from) / pole.corner, low: 0 }));

export const bandstop = (from: number, to: number, order: number): Section[] =>
  bandPoles(from, to, order).map((pole) => ({
    ...pole,
    high: 1,
    band: 0,
    low: (from * to) / pole.corner ** 2,
  }));
