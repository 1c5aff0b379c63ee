import * as z from 'zod/mini';
import { addressFields } from './address';
import { BACKEND_NAMES } from './backends';
import { clockRateField } from './clock-rate';
import { choice, field, flag, integer, list, number, object, optional, text, withDefault } from './fields';
import { inputCountField } from './input-count';
import { inputsField } from './inputs';
import { LINK_TIMEOUT, MAX_KEY_LENGTH } from './limits';
import type { Parsed } from './parse';
import { stimulusSchema } from './simulator';

export const GATEWARES = ['2.07', '3.00', 'later'] as const;

/** What the session's form shows. */
export const sessionFormSchema = object({
  backend: withDefault(choice(BACKEND_NAMES), 'simulator'),
  ...addressFields,
  /** Seconds of silence before a network link is given up. */
  linkTimeout: optional(number(LINK_TIMEOUT.min, LINK_TIMEOUT.max, 's')),
  inputCount: inputCountField,
  inputs: inputsField,
  ranges: withDefault(list(choice(['LV', 'HV']), 4, 4, 'ranges'), ['LV', 'LV', 'LV', 'LV']),
  fullScaleFactor: withDefault(choice([1, 2]), 1),
  clockRate: clockRateField,
  loadGateware: withDefault(flag, false),
  offsetSign: withDefault(choice(['auto', 'added', 'subtracted']), 'auto'),
  gateware: withDefault(choice(GATEWARES), '2.07'),
  frontEnd: withDefault(choice(['ideal', 'realistic', 'uncalibrated']), 'ideal'),
  ...stimulusSchema.shape,
});

/** Adds the credential, and the settings for tests and benchmarks. */
export const sessionSchema = object({
  ...sessionFormSchema.shape,
  key: optional(text(4 * MAX_KEY_LENGTH)),
  /** What a remote board calls this session when it turns another away. */
  name: z.catch(optional(text(128)), undefined),
  /** Timestamps stay on the steady clock, whatever the system's is set to. */
  steadyTime: withDefault(flag, false),
  root: withDefault(text(4096), '/'),
  mapper: withDefault(choice(['auto', 'mmap-io', 'koffi']), 'auto'),
  clock: withDefault(choice(['realtime', 'stepped']), 'realtime'),
  synthesis: withDefault(choice(['fast', 'exact', 'none']), 'fast'),
  /** With it, time passes with every register access, and the driver is held up at random. */
  timingSeed: optional(integer(0, 2 ** 31)),
  regionBytes: withDefault(integer(4096, 2 ** 28), 2 ** 25),
  eeprom: optional(field('a Buffer', (value) => (value instanceof Uint8Array ? value : undefined))),
});

export type SessionSettings = Parsed<typeof sessionSchema>;
export type Gateware = SessionSettings['gateware'];
