import * as z from 'zod/mini';
import { BYPASS } from '../signal/conditioning';
import {
  COEFFICIENT_MAX,
  coefficientProblem,
  dcGain,
  FLAT,
  fromCorners,
  toCorners,
  type Coefficients,
} from '../signal/equalizer';
import {
  choice,
  integer,
  isBlank,
  isRecord,
  list,
  number,
  object,
  optional,
  withDefault,
  type Field,
} from './fields';
import type { Parsed } from './parse';

export const COEFFICIENT_NAMES = ['aa', 'bb', 'kk', 'pp'] as const;
export const CORNER_NAMES = ['zero', 'pole1', 'pole2', 'gain'] as const;

const coefficient = (name: keyof Coefficients): Field<number> =>
  withDefault(integer(0, COEFFICIENT_MAX[name]), FLAT[name]);

const registersSchema = object({
  aa: coefficient('aa'),
  bb: coefficient('bb'),
  kk: coefficient('kk'),
  pp: coefficient('pp'),
});

const widest = toCorners(COEFFICIENT_MAX);
const cornersSchema = object({
  zero: withDefault(number(0, Math.floor(widest.zero), 'Hz'), 0),
  pole1: withDefault(number(0, Math.floor(widest.pole1), 'Hz'), 0),
  pole2: optional(number(Math.ceil(widest.pole2 ?? 0), 1e9, 'Hz')),
  gain: withDefault(number(0.001, 1000), 1),
});

function explain(coefficients: Coefficients, inCorners: boolean): string | undefined {
  if (inCorners && coefficients.aa === 0 && coefficients.bb > 0)
    return 'pole1 above 0 when zero is, or it is unstable';
  if (inCorners && coefficients.kk > COEFFICIENT_MAX.kk) {
    return `a gain of at most ${(Math.floor(dcGain({ ...coefficients, kk: FLAT.kk }) * 1.00001e4) / 1e4).toString()} for these corners`;
  }
  return coefficientProblem(coefficients);
}

/** One channel's filter, as `{aa, bb, kk, pp}` in decimal or hex, or as `{zero, pole1, pole2, gain}`. */
export const coefficientsField: Field<Coefficients> = z.transform((value: unknown, context): Coefficients => {
  const uses = (names: readonly string[]): boolean =>
    isRecord(value) && names.some((name) => !isBlank(value[name]));
  const refuse = (message: string): Coefficients => {
    context.issues.push({ code: 'custom', message, input: value });
    return FLAT;
  };
  const inCorners = uses(CORNER_NAMES);
  if (inCorners && uses(COEFFICIENT_NAMES)) return refuse('either coefficients or corners, not both');
  const result = z.safeParse(inCorners ? cornersSchema : registersSchema, value, { reportInput: true });
  if (!result.success) {
    const [{ message, path, input }] = result.error.issues;
    context.issues.push({ code: 'custom', message, path, input });
    return FLAT;
  }
  const { data } = result;
  const coefficients = 'aa' in data ? data : fromCorners({ ...data, pole2: data.pole2 ?? null });
  const problem = explain(coefficients, inCorners);
  return problem ? refuse(`a filter with ${problem}`) : coefficients;
});

export const equalizerSchema = object({
  source: withDefault(choice(['eeprom', 'factory', 'manual', 'bypass']), 'eeprom'),
  channels: withDefault(list(coefficientsField, 4, 4, 'filters'), BYPASS.channels),
});

export type EqualizerSettings = Parsed<typeof equalizerSchema>;
