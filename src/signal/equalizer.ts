// H(z) = K · (1 − zero·z⁻¹) / ((1 − slow·z⁻¹) · (1 − fast·z⁻¹)), with one step a clock.

/** Register values. */
export interface Coefficients {
  aa: number;
  bb: number;
  kk: number;
  pp: number;
}

/** The same filter as corner frequencies in hertz and a gain at DC. `pole2` is null where there is none. */
export interface Corners {
  zero: number;
  pole1: number;
  pole2: number | null;
  gain: number;
}

export interface Roots {
  zero: number;
  slow: number;
  fast: number;
  k: number;
}

export const COEFFICIENT_MAX: Coefficients = {
  aa: 2 ** 17 - 1,
  bb: 2 ** 24 - 1,
  kk: 2 ** 24 - 1,
  pp: 2 ** 16 - 1,
};

export const FLAT: Coefficients = { aa: 0, bb: 0, kk: 0xffffff, pp: 0 };

export const isFlat = ({ aa, bb, kk, pp }: Coefficients): boolean =>
  aa === 0 && bb === 0 && pp === 0 && kk === FLAT.kk;

export function toRoots({ aa, bb, kk, pp }: Coefficients): Roots {
  return { zero: 1 - bb / 2 ** 28, slow: 1 - aa / 2 ** 25, fast: pp / 2 ** 16, k: kk / 2 ** 24 };
}

/** With AA = BB = 0 the zero cancels the slow pole. */
export function dcGain(coefficients: Coefficients): number {
  const { aa, bb } = coefficients;
  const { fast, k } = toRoots(coefficients);
  return (k * (aa === 0 && bb === 0 ? 1 : bb / 8 / aa)) / (1 - fast);
}

/** Why the hardware cannot run these coefficients, if it cannot. */
export function coefficientProblem(coefficients: Coefficients): string | undefined {
  for (const [name, max] of Object.entries(COEFFICIENT_MAX) as [keyof Coefficients, number][]) {
    const value = coefficients[name];
    if (!(Number.isInteger(value) && value >= 0 && value <= max)) return `${name} from 0 to ${max}`;
  }
  if (coefficients.aa === 0 && coefficients.bb > 0) return 'aa above 0 when bb is, or the filter is unstable';
  if (coefficients.kk === 0) return 'kk above 0, or no signal passes';
  return undefined;
}

export function toCorners(coefficients: Coefficients, clockRate: number): Corners {
  const toHertz = (root: number): number => Math.abs((Math.log(root) * clockRate) / (2 * Math.PI));
  const { zero, slow, fast } = toRoots(coefficients);
  const pole2 = fast === 0 ? null : toHertz(fast);
  return { zero: toHertz(zero), pole1: toHertz(slow), pole2, gain: dcGain(coefficients) };
}

/** The nearest coefficients with these roots and this gain at DC. They may be out of range. */
export function fromRoots({ zero, slow, fast }: Omit<Roots, 'k'>, gain: number): Coefficients {
  const shape = {
    aa: Math.round((1 - slow) * 2 ** 25),
    bb: Math.round((1 - zero) * 2 ** 28),
    pp: Math.round(fast * 2 ** 16),
  };
  const kk = Math.round((gain / dcGain({ ...shape, kk: 2 ** 24 })) * 2 ** 24);
  // K = 1 is one step beyond the register, and a gain that was rounded for display lands a little further.
  return { ...shape, kk: kk > FLAT.kk && kk < FLAT.kk * 1.0001 ? FLAT.kk : kk };
}

export function fromCorners({ zero, pole1, pole2, gain }: Corners, clockRate: number): Coefficients {
  const fromHertz = (hertz: number): number => Math.exp((-2 * Math.PI * hertz) / clockRate);
  const fast = pole2 === null ? 0 : fromHertz(pole2);
  return fromRoots({ zero: fromHertz(zero), slow: fromHertz(pole1), fast }, gain);
}

/** Clocks until a disturbance has died away to below a count. */
export function settlingClocks({ aa, pp }: Coefficients): number {
  const slowest = Math.max(aa === 0 ? 0 : 2 ** 25 / aa, 2 ** 16 / (2 ** 16 - pp));
  return Math.ceil(11 * slowest);
}
