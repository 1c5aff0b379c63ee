// Environment variables in settings that have not been deployed, read as a deploy would read them.
import type { NodeAPI } from 'node-red';
import { SettingError } from '../../src/settings/errors';
import { isRecord, object, text, withDefault, type Field } from '../../src/settings/fields';
import { parse } from '../../src/settings/parse';
import { environmentOf } from '../host/variables';

/** Node-RED replaces only a whole value. */
const REFERENCE = /^\$(?:\{(\S+)\}|\((\S+)\))$/;
const MAX_DEPTH = 8;

/** The flow that the session belongs to, if it is not global. */
const scopeSchema = object({ flow: withDefault(text(64), '') });

/** Like `parse`. An error names the variable and not its value, which may be a secret. */
export function parseWithVariables<T>(RED: NodeAPI, schema: Field<T>, input: unknown): T {
  const environment = environmentOf(RED, parse(scopeSchema, input).flow);
  const used = new Map<string, { reference: string; isSet: boolean }>();

  function resolve(value: unknown, path: string, depth: number): unknown {
    if (depth > MAX_DEPTH) return value;
    if (Array.isArray(value)) return value.map((item, i) => resolve(item, `${path}[${i}]`, depth + 1));
    if (isRecord(value)) {
      const within = (key: string): unknown => resolve(value[key], path ? `${path}.${key}` : key, depth + 1);
      return Object.fromEntries(Object.keys(value).map((key) => [key, within(key)]));
    }
    const match = typeof value === 'string' ? REFERENCE.exec(value) : null;
    if (!match) return value;
    const setting = environment(match[1] ?? match[2]);
    used.set(path, { reference: match[0], isSet: setting !== undefined });
    return setting === undefined ? value : setting;
  }

  try {
    return parse(schema, resolve(input, '', 0));
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    const encloses = (outer: string, inner: string): boolean =>
      inner.startsWith(outer) && /^($|[.[])/.test(inner.slice(outer.length));
    const [, source] =
      [...used].find(([path]) => encloses(path, error.field) || encloses(error.field, path)) ?? [];
    if (!source) throw error;
    const allowed = source.isSet
      ? `a variable that holds ${error.allowed.split(';')[0]}`
      : 'a variable that is set, in the deployed flows or for the process';
    throw new SettingError(error.field, source.reference, allowed);
  }
}
