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
  type Corners,
} from '../signal/equalizer';
import { CLOCK_HZ, withPrefix } from '../signal/units';
import { channelItems } from './channels';
import {
  choice,
  integer,
  isBlank,
  isRecord,
  number,
  object,
  optional,
  readPart,
  strangerIn,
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

type GivenCorners = Omit<Corners, 'pole2'> & { pole2: number | undefined };

function cornersSchemaAt(clockRate: number): Field<GivenCorners> {
  const widest = toCorners(COEFFICIENT_MAX, clockRate);
  return object({
    zero: withDefault(number(0, Math.floor(widest.zero), 'Hz'), 0),
    pole1: withDefault(number(0, Math.floor(widest.pole1), 'Hz'), 0),
    pole2: optional(number(Math.ceil(widest.pole2 ?? 0), 1e9, 'Hz')),
    gain: withDefault(number(0.001, 1000), 1),
  });
}

/** A corner that its register would round away. */
function lostCorner(
  { zero, pole1 }: GivenCorners,
  { aa, bb }: Coefficients,
  clockRate: number,
): string | undefined {
  const finest = toCorners({ ...FLAT, aa: 1, bb: 1 }, clockRate);
  if (zero > 0 && bb === 0) return `a zero of 0, or of ${withPrefix(finest.zero, 'Hz', 2)} or more`;
  if (pole1 > 0 && aa === 0) return `a pole1 of 0, or of ${withPrefix(finest.pole1, 'Hz', 2)} or more`;
  return undefined;
}

function explain(coefficients: Coefficients, inCorners: boolean): string | undefined {
  if (inCorners && coefficients.aa === 0 && coefficients.bb > 0)
    return 'pole1 above 0 when zero is, or it is unstable';
  if (inCorners && coefficients.kk > COEFFICIENT_MAX.kk) {
    return `a gain of at most ${(Math.floor(dcGain({ ...coefficients, kk: FLAT.kk }) * 1.00001e4) / 1e4).toString()} for these corners`;
  }
  return coefficientProblem(coefficients);
}

/** One channel's filter, as `{aa, bb, kk, pp}` in decimal or hex, or as `{zero, pole1, pole2, gain}`. */
export const coefficientsFieldAt = (clockRate: number): Field<Coefficients> =>
  z.transform((value: unknown, context): Coefficients => {
    const uses = (names: readonly string[]): boolean =>
      isRecord(value) && names.some((name) => !isBlank(value[name]));
    const refuse = (message: string): Coefficients => {
      context.issues.push({ code: 'custom', message, input: value });
      return FLAT;
    };
    const stranger = strangerIn(value, [...COEFFICIENT_NAMES, ...CORNER_NAMES]);
    if (stranger) return refuse(stranger);
    const inCorners = uses(CORNER_NAMES);
    if (inCorners && uses(COEFFICIENT_NAMES)) return refuse('either coefficients or corners, not both');
    const schema: Field<Coefficients | GivenCorners> = inCorners
      ? cornersSchemaAt(clockRate)
      : registersSchema;
    const data = readPart(schema, value, context)?.value;
    if (!data) return FLAT;
    const coefficients = 'aa' in data ? data : fromCorners({ ...data, pole2: data.pole2 ?? null }, clockRate);
    const problem =
      ('aa' in data ? undefined : lostCorner(data, coefficients, clockRate)) ??
      explain(coefficients, inCorners);
    return problem ? refuse(`a filter with ${problem}`) : coefficients;
  });

const channelsFieldAt = (clockRate: number): Field<Coefficients[]> =>
  withDefault(channelItems(coefficientsFieldAt(clockRate), 'filters'), BYPASS.channels);

/** For coefficients, or for corners on the board's own clock. */
export const coefficientsField = coefficientsFieldAt(CLOCK_HZ);

export const equalizerSchema = object({
  source: withDefault(choice(['eeprom', 'factory', 'manual', 'bypass']), 'eeprom'),
  channels: channelsFieldAt(CLOCK_HZ),
});

export const equalizerSchemaAt = (clockRate: number): typeof equalizerSchema =>
  object({ ...equalizerSchema.shape, channels: channelsFieldAt(clockRate) });

export type EqualizerSettings = Parsed<typeof equalizerSchema>;
