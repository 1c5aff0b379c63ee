// Schema pieces for settings as Node-RED delivers them: numbers may be text, and blank means default.
import * as z from 'zod/mini';

export type Field<T> = z.ZodMiniType<T, unknown>;

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const HEX_OR_BINARY = /^(0x[\da-f]+|0b[01]+)$/i;

export const isBlank = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === 'string' && value.trim() === '');

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);

/** A finite number from a number, or from decimal, `0x` or `0b` text. */
export function toNumber(value: unknown): number | undefined {
  const text = typeof value === 'string' ? value.trim() : '';
  const parsed = DECIMAL.test(text) || HEX_OR_BINARY.test(text) ? Number(text) : value;
  return typeof parsed === 'number' && Number.isFinite(parsed) ? parsed : undefined;
}

/** A field that `read` converts, or refuses by returning undefined. `allowed` completes "must be …". */
export function field<T>(allowed: string, read: (value: unknown) => T | undefined): Field<T> {
  return z.transform((value: unknown, context): T => {
    const result = read(value);
    if (result === undefined) context.issues.push({ code: 'custom', message: allowed, input: value });
    return result as T;
  });
}

export function number(min: number, max: number, unit = ''): Field<number> {
  return field(`a number from ${min} to ${max} ${unit}`.trim(), (value) => {
    const parsed = toNumber(value);
    return parsed !== undefined && parsed >= min && parsed <= max ? parsed : undefined;
  });
}

export function integer(min: number, max: number): Field<number> {
  return field(`a whole number from ${min} to ${max}`, (value) => {
    const parsed = toNumber(value) ?? NaN;
    return Number.isInteger(parsed) && parsed >= min && parsed <= max ? parsed : undefined;
  });
}

/** One of a few values, in any letter case. */
export function choice<const T extends string | number>(values: readonly T[]): Field<T> {
  return field(`one of ${values.join(', ')}`, (value) => {
    if (typeof value !== 'string' && typeof value !== 'number') return undefined;
    const wanted = String(value).trim().toLowerCase();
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

/** Lists also arrive as JSON or comma-separated text, from environment variables. */
function toList(value: unknown): unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  if (typeof value === 'number') return [value];
  if (typeof value !== 'string') return undefined;
  if (!value.trim().startsWith('[')) return value.split(/[\s,]+/).filter((item) => item !== '');
  try {
    return JSON.parse(value) as unknown[];
  } catch {
    return undefined;
  }
}

/** `items` names what the list holds, in the plural. */
export function list<T>(item: Field<T>, min: number, max: number, items: string): Field<T[]> {
  const sized = field(`a list of ${min === max ? min : `${min} to ${max}`} ${items}`, (value) => {
    const found = toList(value);
    return found && found.length >= min && found.length <= max ? found : undefined;
  });
  return z.pipe(sized, z.array(item));
}

export function object<Shape extends z.core.$ZodShape>(shape: Shape): z.ZodMiniObject<Shape> {
  return z.object(shape, { error: `an object with ${Object.keys(shape).join(', ')}` });
}

/** A blank value takes `fallback`, which is written as a user would write it. */
export function withDefault<T>(schema: z.ZodMiniType<T>, fallback: unknown): Field<T> {
  return z.pipe(
    z.optional(z.unknown()),
    z.pipe(
      z.transform((value: unknown) => (isBlank(value) ? fallback : value)),
      schema,
    ),
  );
}

export function optional<T>(schema: z.ZodMiniType<T>): Field<T | undefined> {
  return withDefault(z.optional(schema), undefined);
}
