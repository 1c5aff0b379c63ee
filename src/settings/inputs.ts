import * as z from 'zod/mini';
import { CHANNELS } from '../signal/conditioning';
import { converted, exact, list, number, object, text, withDefault, type Field } from './fields';
import { MAX_INPUT } from './limits';
import type { Input } from '../block/block';

const trimmed = (maxLength: number): Field<string> =>
  converted(text(maxLength), (value) => value.replace(/\s+/g, ' ').trim());

const nonZero = number(-MAX_INPUT.scale, MAX_INPUT.scale).check(
  z.refine((scale) => Math.abs(scale) >= 1e-12, 'a number other than 0'),
);

const inputSchema = object({
  name: withDefault(trimmed(MAX_INPUT.name), ''),
  unit: withDefault(trimmed(MAX_INPUT.unit), 'V'),
  scale: withDefault(nonZero, 1),
  offset: withDefault(number(-MAX_INPUT.offset, MAX_INPUT.offset), 0),
});

/** The sensor on each of the four inputs. Inputs that the list leaves out read in volts. */
export const inputsField: Field<Input[]> = converted(
  withDefault(list(withDefault(exact(inputSchema), {}), 0, CHANNELS.length, 'inputs'), []),
  (given) => CHANNELS.map((_, i) => given[i] ?? z.parse(inputSchema, {})),
);
