// What both directions of the remote protocol share.
import * as z from 'zod/mini';
import { LINK_TIMEOUT } from '../../settings/limits';
import { Violation } from './frames';

/** Rises with a change that the other side cannot do without. Additions are announced in the greetings. */
export const PROTOCOL_VERSION = 1;

/** What `serve` takes or does beyond the first release of this version. */
export const ADDITIONS = ['linkTimeout', 'clockRate', 'clearsEqualizer'] as const;

export const HEARTBEAT_MS = 200;

export const whole = (min = 0, max = Number.MAX_SAFE_INTEGER): z.ZodMiniType<number> =>
  z.int().check(z.minimum(min), z.maximum(max));

export const real = (min: number, max: number): z.ZodMiniType<number> =>
  z.number().check(z.minimum(min), z.maximum(max));

export const words = (maxLength: number): z.ZodMiniType<string> => z.string().check(z.maxLength(maxLength));

export const listOf = <T>(item: z.ZodMiniType<T>, min: number, max = min): z.ZodMiniType<T[]> =>
  z.array(item).check(z.minLength(min), z.maxLength(max));

/** JSON writes null for undefined in a list, and for Infinity. */
export const nullMeans = <T, Meant>(schema: z.ZodMiniType<T>, meant: Meant): z.ZodMiniType<T | Meant> =>
  z.pipe(
    z.nullable(schema),
    z.transform((value: T | null) => value ?? meant),
  );

const MAX_EEPROM_BYTES = 65536;

export const eepromText = (bytes: Uint8Array): string => Buffer.from(bytes).toString('base64');

export const eepromBytes: z.ZodMiniType<Uint8Array> = z.pipe(
  words(2 * MAX_EEPROM_BYTES),
  z.transform((text: string) => new Uint8Array(Buffer.from(text, 'base64'))),
);

export const streamKind = z.enum(['adc', 'gpio']);

export const sensor = z.strictObject({
  name: words(256),
  unit: words(256),
  scale: z.number(),
  offset: z.number(),
});

/** The first message each way. These fields stay in every version, so that a mismatch can be explained. */
export const greeting = z.object({ protocol: whole(), name: words(256) });

export const clientGreeting = z.object({ linkTimeout: z.optional(real(LINK_TIMEOUT.min, LINK_TIMEOUT.max)) });

export const serverGreeting = z.object({
  simulated: z.boolean(),
  additions: z.optional(listOf(words(64), 0, 64)),
});

export function check<T>(schema: z.ZodMiniType<T>, value: unknown, what: string): T {
  const result = z.safeParse(schema, value);
  if (result.success) return result.data;
  const path = result.error.issues[0].path.map(String).join('.');
  throw new Violation(`${what} with a wrong ${printable(path).slice(0, 80) || 'shape'}`);
}

/** A peer's text, made fit for a log. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, ' ');
