import * as z from 'zod/mini';
import { SettingError } from './errors';
import { isRecord } from './fields';
import type { passOver } from './passed-over';

export type Parsed<Schema extends z.ZodMiniType> = z.output<Schema>;

/** What a caller may pass for settings of type T: any of its fields, not yet checked. */
export type Unchecked<T> = { [Key in keyof T]?: unknown };

function pathText(name: string, path: PropertyKey[]): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`));
  return (name + steps.join('')).replace(/^\./, '') || 'payload';
}

/** Checks `input`, and throws a SettingError for the first wrong field. `name` prefixes its path. */
export function parse<T>(schema: z.ZodMiniType<T>, input: unknown, name = ''): T {
  const result = z.safeParse(schema, input, { reportInput: true });
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw new SettingError(pathText(name, issue.path), issue.input, issue.message);
}

/** A misspelt name is refused rather than ignored. */
export function checkNames(given: object, names: readonly string[], isHarmless?: typeof passOver): void {
  const stranger = Object.keys(given).find((name) => !names.includes(name) && !isHarmless?.(name, names));
  if (stranger !== undefined)
    throw new SettingError('a setting name', stranger, `one of ${names.join(', ')}`);
}

/** Applies a command's changes to `current`. */
export function parseChanges<Schema extends z.ZodMiniObject>(
  schema: Schema,
  current: Parsed<Schema>,
  changes: unknown,
): Parsed<Schema> {
  const names = Object.keys(schema.shape);
  if (!isRecord(changes))
    throw new SettingError('payload', changes, `an object with any of ${names.join(', ')}`);
  checkNames(changes, names);
  return parse(schema, { ...current, ...changes }) as Parsed<Schema>;
}
