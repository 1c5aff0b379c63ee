// Schema pieces for settings as Node-RED delivers them: numbers may be text, and blank means default.
import * as z from 'zod/mini';
import { shortPinName } from '../signal/pins';
import { show } from './errors';
import { listItems } from './list-items';
import { plainText, Unreadable } from './numeral';
import { isRemark, notice, passOver } from './passed-over';
import { readQuantity, splitQuantity } from './quantity';
import { PLAIN_COUNT, unitNamed } from './unit-names';

export type Field<T> = z.ZodMiniType<T, unknown>;

export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === 'string' && value.trim() === '');

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

/** A finite number from a number, or from its text without a unit. */
export function toNumber(value: unknown): number | undefined {
  const parsed = readQuantity(value, PLAIN_COUNT);
  return typeof parsed === 'number' ? parsed : undefined;
}

/**
 * A field that `read` converts, or refuses by returning undefined or the cause.
 * `allowed` completes "must be …".
 */
export function field<T>(allowed: string, read: (value: unknown) => T | Unreadable | undefined): Field<T> {
  return z.transform((value: unknown, context): T => {
    const result = read(value);
    if (result === undefined || result instanceof Unreadable) {
      const message = result instanceof Unreadable ? `${allowed}; ${result.cause}` : allowed;
      context.issues.push({ code: 'custom', message, input: value });
    }
    return result as T;
  });
}

/** A number in `unit`, or text with any unit of that kind or a prefix, such as "100 ms" or "25.6k". */
export function number(min: number, max: number, unit = '', kept = unitNamed(unit)): Field<number> {
  return field(`a number from ${min} to ${max} ${unit}`.trim(), (value) => {
    const parsed = readQuantity(value, kept);
    return typeof parsed !== 'number' || (parsed >= min && parsed <= max) ? parsed : undefined;
  });
}

export function integer(min: number, max: number): Field<number> {
  return field(`a whole number from ${min} to ${max}`, (value) => {
    // In a count, "1,000" is a thousand. "1.500" may be meant so too, but "125.000" is whole as it stands.
    const isGrouped = typeof value === 'string' && splitQuantity(value)?.unit === '' && max >= 1000;
    const decimal = isGrouped ? (/[,e]|\.000/i.test(value) ? '.' : 'unknown') : undefined;
    const parsed = readQuantity(value, PLAIN_COUNT, { decimal });
    if (typeof parsed !== 'number') return parsed;
    if (!Number.isInteger(parsed) || parsed < min || parsed > max) return undefined;
    if (isGrouped && /^\W*[1-9]\d{0,2}\.000\s*$/.test(value))
      notice(`${show(value)} is read as ${parsed}. Write thousands without a point`);
    return parsed;
  });
}

/** One of a few values, in any letter case. A pin may also go by its long name. */
export function choice<const T extends string | number>(values: readonly T[]): Field<T> {
  return field(`one of ${values.join(', ')}`, (value) => {
    if (typeof value !== 'string' && typeof value !== 'number') return undefined;
    if (values.includes(value as T)) return value as T;
    const wanted = shortPinName(plainText(String(value))).toLowerCase();
    const wantedNumber = toNumber(value);
    return values.find(
      (candidate) =>
        String(candidate).toLowerCase() === wanted ||
        (wantedNumber !== undefined && toNumber(candidate) === wantedNumber),
    );
  });
}

export const flag: Field<boolean> = field('true or false', (value) => {
  const word = typeof value === 'string' ? value.trim().toLowerCase() : value;
  if (word === true || word === 1 || word === 'true' || word === '1') return true;
  if (word === false || word === 0 || word === 'false' || word === '0') return false;
  return undefined;
});

export function text(maxLength: number): Field<string> {
  return field(`text of at most ${maxLength} characters`, (value) =>
    typeof value === 'string' && value.length <= maxLength ? value : undefined,
  );
}

/** `schema` reads what `prepare` makes of the value. */
export const prepared = <T>(prepare: (value: unknown) => unknown, schema: z.ZodMiniType<T>): Field<T> =>
  z.pipe(z.transform(prepare), schema);

/** What `convert` makes of the value that `schema` has read. */
export const converted = <T, Result>(schema: Field<T>, convert: (value: T) => Result): Field<Result> =>
  z.pipe(schema, z.transform(convert));

/** Reads `value` within a larger field. Its first fault becomes the larger field's, below `path`. */
export function readPart<T>(
  part: z.ZodMiniType<T>,
  value: unknown,
  context: z.core.ParsePayload,
  path: PropertyKey[] = [],
): { value: T } | undefined {
  const result = z.safeParse(part, value);
  if (result.success) return { value: result.data };
  // Asking for the wrong input slows every item of a long list, so it is asked for only now.
  const { issues } = z.safeParse(part, value, { reportInput: true }).error ?? result.error;
  const [{ message, path: within, input }] = issues;
  context.issues.push({ code: 'custom', message, path: [...path, ...within], input });
  return undefined;
}

/**
 * `items` names what the list holds, in the plural. It is refused at its first wrong item, and so is an object
 * in it that has an unknown key.
 */
export function list<T>(schema: Field<T>, min: number, max: number, items: string): Field<T[]> {
  const message = `a list of ${min === max ? min : `${min} to ${max}`} ${items}`;
  const item = 'shape' in schema ? exact(schema as Field<T> & { shape: object }) : schema;
  const isItem = (text: string): boolean => z.safeParse(item, text).success;
  return z.transform((value: unknown, context): T[] => {
    const found = listItems(value, max, isItem);
    if (!found || found.length < min || found.length > max) {
      context.issues.push({ code: 'custom', message, input: value });
      return [];
    }
    const read: T[] = [];
    for (const [index, given] of found.entries()) {
      const result = readPart(item, given, context, [index]);
      if (!result) break;
      read.push(result.value);
    }
    return read;
  });
}

/** Passes over other keys, as a node's properties need. */
export function object<Shape extends z.core.$ZodShape>(shape: Shape): z.ZodMiniObject<Shape> {
  return z.object(shape, { error: `an object with ${Object.keys(shape).join(', ')}` });
}

/** Says why `value` has a key that may not stand beside `names`, if it has. */
export function strangerIn(
  value: unknown,
  names: readonly string[],
  isHarmless = passOver,
): string | undefined {
  const keys = isRecord(value) ? Object.keys(value) : [];
  const stranger = keys.find((key) => !names.includes(key) && !isHarmless(key, names));
  if (stranger === undefined) return undefined;
  return `an object with ${names.join(', ')}; ${show(stranger)} is none of those`;
}

/**
 * Refuses a key that `schema` does not know, since a misspelt setting would silently take its default.
 * With `passOver`, it refuses only those that look like one of its own.
 */
export function exact<T>(
  schema: z.ZodMiniType<T> & { shape: object },
  isHarmless: typeof passOver = isRemark,
): Field<T> {
  const known = z.transform((value: unknown, context) => {
    const message = strangerIn(value, Object.keys(schema.shape), isHarmless);
    if (message) context.issues.push({ code: 'custom', message, input: value });
    return value;
  });
  return z.pipe(known, schema);
}

/** A blank value takes `fallback`, which is written as a user would write it. */
export function withDefault<T>(schema: z.ZodMiniType<T>, fallback: unknown): Field<T> {
  const orFallback = (value: unknown): unknown => (isBlank(value) ? fallback : value);
  return z.pipe(z.optional(z.unknown()), prepared(orFallback, schema));
}

export function optional<T>(schema: z.ZodMiniType<T>): Field<T | undefined> {
  return withDefault(z.optional(schema), undefined);
}
