import * as z from 'zod/mini';
import { CHANNELS } from '../signal/conditioning';
import { exact, field, list, number, object, text, withDefault, type Field } from './fields';
import { MAX_INPUT } from './limits';
import type { Input } from '../block/block';

const trimmed = (maxLength: number): Field<string> =>
  z.pipe(
    text(maxLength),
    z.transform((value: string) => value.replace(/\s+/g, ' ').trim()),
  );

const nonZero: Field<number> = z.pipe(
  number(-MAX_INPUT.scale, MAX_INPUT.scale),
  field('a number other than 0', (value) =>
    Math.abs(value as number) >= 1e-12 ? (value as number) : undefined,
  ) as z.ZodMiniType<number, number>,
);

const inputSchema = object({
  name: withDefault(trimmed(MAX_INPUT.name), ''),
  unit: withDefault(trimmed(MAX_INPUT.unit), 'V'),
  scale: withDefault(nonZero, 1),
  offset: withDefault(number(-MAX_INPUT.offset, MAX_INPUT.offset), 0),
});

/** The sensor on each of the four inputs. Inputs that the list leaves out read in volts. */
export const inputsField: Field<Input[]> = z.pipe(
  withDefault(list(withDefault(exact(inputSchema), {}), 0, CHANNELS.length, 'inputs'), []),
  z.transform((given: Input[]) => CHANNELS.map((_, i) => given[i] ?? z.parse(inputSchema, {}))),
);
