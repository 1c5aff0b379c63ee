// What a client may ask of `serve`. Nothing in it is a path, a command or an address.
import * as z from 'zod/mini';
import type { AdcSpec, Call, GpioSpec, WorkerCalls } from '../../driver/protocol';
import { calibrationLimits } from '../../settings/calibration';
import { toError } from '../../settings/errors';
import { MAX_GPIO_DECIMATION } from '../../settings/gpio';
import {
  MAX_ACK_WINDOW,
  MAX_BLOCK_SAMPLES,
  MAX_EDGES_PER_MESSAGE,
  MAX_PATTERN_STEPS,
} from '../../settings/limits';
import { parse } from '../../settings/parse';
import { sessionSchema, type SessionSettings } from '../../settings/session';
import { stimulusSchema } from '../../settings/simulator';
import { TRIGGER_SOURCES, triggerSchema } from '../../settings/trigger';
import { CLOCK_RATES, clockedAt, clockRateOf } from '../../signal/clock-rate';
import { canAverage, canServe, MAX_DECIMATION } from '../../signal/decimation';
import { COEFFICIENT_MAX } from '../../signal/equalizer';
import { MIN_STEP_CLOCKS, type Program } from '../../pattern/pattern';
import { CLOCK_HZ } from '../../signal/units';
import { Violation, type Frame, type FrameLimits } from './frames';
import {
  check,
  eepromBytes,
  eepromText,
  listOf,
  nullMeans,
  real,
  sensor,
  streamKind,
  whole,
  words,
} from './wire';

/** A step is an 8-byte time and a 2-byte value. */
const STEP_BYTES = 10;

export const REQUEST_LIMITS: FrameLimits = { header: 2 ** 20, body: STEP_BYTES * MAX_PATTERN_STEPS };

const BOARD_SETTINGS = ['loadGateware', 'offsetSign'] as const;
const SIMULATOR_SETTINGS = [
  ...BOARD_SETTINGS,
  ...(['ranges', 'fullScaleFactor', 'gateware', 'frontEnd', 'signals', 'pinSignals', 'faults'] as const),
  ...(['clock', 'synthesis', 'timingSeed', 'regionBytes'] as const),
];

const id = whole();
const lines = whole(0, 0xffff);
const flag = z.boolean();
const clockRate = z.optional(real(CLOCK_RATES.min, CLOCK_RATES.max));

/** Settings that users write have their own schemas, which take their own output too. */
const asSettings = <T>(schema: z.ZodMiniType<T>, value: unknown): T => {
  try {
    return parse(schema, value);
  } catch (error) {
    throw new Violation(`settings in which ${toError(error).message}`);
  }
};

const settings = z.pipe(
  z.strictObject({
    ...Object.fromEntries(SIMULATOR_SETTINGS.map((name) => [name, z.optional(z.unknown())])),
    eeprom: z.optional(eepromBytes),
    clockRate,
  }),
  z.transform((given: object) => asSettings(sessionSchema, given)),
);

const reader = {
  triggered: flag,
  blockSamples: whole(1, MAX_BLOCK_SAMPLES),
  ackWindow: whole(0, MAX_ACK_WINDOW),
};

const adcSpec = z
  .strictObject({
    kind: z.literal('adc'),
    hardware: z.strictObject({
      decimation: whole(1, MAX_DECIMATION),
      averaging: flag,
      resolution: z.literal([8, 16]),
      ramp: flag,
      hardwareTrigger: flag,
      clockRate,
    }),
    sampleRate: z.optional(real(1, CLOCK_HZ)),
    channels: listOf(whole(1, 4), 1, 4),
    inputs: listOf(sensor, 1, 4),
    format: z.enum(['raw', 'volts', 'units']),
    ...reader,
  })
  .check(
    z.refine(
      ({ hardware, channels, inputs, sampleRate = 0 }) =>
        sampleRate <= clockRateOf(hardware) &&
        canServe(hardware.decimation, sampleRate, clockRateOf(hardware)) &&
        inputs.length === channels.length &&
        (!hardware.averaging || canAverage(hardware.decimation)),
    ),
  ) satisfies z.ZodMiniType<AdcSpec>;

const gpioSpec = z
  .strictObject({
    kind: z.literal('gpio'),
    hardware: z.strictObject({ decimation: whole(1, MAX_GPIO_DECIMATION), runLength: flag, clockRate }),
    mask: lines,
    invert: lines,
    maxEdges: z.union([z.literal(0), whole(16, MAX_EDGES_PER_MESSAGE)]),
    ...reader,
    // A list of edges may cover any stretch of time.
    blockSamples: whole(1),
  })
  .check(
    z.refine(({ maxEdges, blockSamples }) => maxEdges > 0 || blockSamples <= MAX_BLOCK_SAMPLES),
  ) satisfies z.ZodMiniType<GpioSpec>;

const { aa, bb, kk, pp } = COEFFICIENT_MAX;
const { offset, gain } = calibrationLimits;

const conditioning = z.strictObject({
  calibration: z.object({
    source: words(256),
    channels: listOf(z.object({ offset: whole(-offset, offset), gain: real(0, gain) }), 4),
    beforeEqualizer: flag,
    equalizerGains: listOf(z.nullable(z.number()), 4),
  }),
  equalization: z.object({
    source: words(256),
    channels: listOf(z.object({ aa: whole(0, aa), bb: whole(0, bb), kk: whole(0, kk), pp: whole(0, pp) }), 4),
    bypassed: flag,
  }),
  fullScale: listOf(real(1e-12, 1e12), 4),
  revision: whole(),
});

const trigger = z.object({
  source: z.enum(TRIGGER_SOURCES),
  edge: z.enum(['rising', 'falling', 'either']),
  level: z.number(),
  hysteresis: real(0, Number.MAX_VALUE),
  pre: triggerSchema.shape.pre,
  post: triggerSchema.shape.post,
  holdoff: triggerSchema.shape.holdoff,
  mode: z.enum(['single', 'normal', 'auto']),
  autoTimeout: real(0.001, 5),
  armed: flag,
  mask: lines,
  value: lines,
  rising: lines,
  falling: lines,
});

const pwmLine = z.strictObject({
  bit: lines,
  period: real(MIN_STEP_CLOCKS, Number.MAX_VALUE),
  duty: real(0, 1),
});

const programHeader = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('steps'), loop: flag }),
  z.strictObject({
    kind: z.literal('pwm'),
    lines: listOf(pwmLine, 1, 16),
    clocks: nullMeans(real(0, Number.MAX_VALUE), Infinity),
  }),
]);

type Arguments = {
  [M in Exclude<keyof WorkerCalls, 'play' | 'awaitSampling'>]: z.ZodMiniType<Parameters<WorkerCalls[M]>>;
};

const ARGUMENTS = {
  open: z.tuple([settings]),
  close: z.tuple([]),
  setConditioning: z.tuple([conditioning]),
  startStream: z.tuple([id, z.discriminatedUnion('kind', [adcSpec, gpioSpec])]),
  stopStream: z.tuple([id]),
  credit: z.tuple([id, whole(), z.int()]),
  limitFlight: z.tuple([nullMeans(whole(1), Infinity)]),
  setTrigger: z.tuple([streamKind, nullMeans(trigger, undefined), z.optional(whole())]),
  armTrigger: z.tuple([streamKind, flag]),
  awaitWatching: z.tuple([streamKind]),
  forceTrigger: z.tuple([streamKind]),
  openOutput: z.tuple([id, lines, lines]),
  play: z.tuple([id, id, programHeader]),
  stopOutput: z.tuple([id]),
  closeOutput: z.tuple([id]),
  stall: z.tuple([real(0, 3_600_000)]),
  ticksPerClock: z.tuple([]),
  step: z.tuple([real(0, 1e9), flag]),
  stimulate: z.tuple([z.transform((given: unknown) => asSettings(stimulusSchema, given))]),
  inspect: z.tuple([]),
} satisfies Arguments & { play: unknown };

const request = z.union([
  z.strictObject({ ping: z.number() }),
  z.strictObject({
    method: z.enum(Object.keys(ARGUMENTS) as (keyof typeof ARGUMENTS)[]),
    args: listOf(z.unknown(), 0, 3),
    call: z.optional(id),
  }),
]);

export type Request = Call | { ping: number };

function readProgram(header: z.output<typeof programHeader>, body: ArrayBuffer): Program {
  if (header.kind === 'pwm') return header;
  const steps = body.byteLength / STEP_BYTES;
  if (!Number.isInteger(steps) || steps === 0) throw new Violation('a pattern without whole steps');
  const ends = new Float64Array(body, 0, steps);
  if (!ends.every((end, i) => Number.isFinite(end) && end > (ends[i - 1] ?? 0)) || ends[steps - 1] < steps)
    throw new Violation('a pattern whose times do not rise');
  return { ...header, ends, values: new Uint16Array(body, ends.byteLength, steps) };
}

/** Throws a Violation. */
export function readRequest({ header, body }: Frame): Request {
  const read = check(request, header, 'a request');
  if ('ping' in read) return read;
  const args = check<unknown[]>(ARGUMENTS[read.method], read.args, `a request to ${read.method}`);
  if (read.method === 'play') args[2] = readProgram(args[2] as z.output<typeof programHeader>, body);
  return { ...read, args };
}

/** Only these leave the PC: neither the key nor anything about its files. */
function settingsFor(all: SessionSettings, simulated: boolean): object {
  const names = simulated ? SIMULATOR_SETTINGS : BOARD_SETTINGS;
  const eeprom = simulated && all.eeprom ? eepromText(all.eeprom) : undefined;
  return {
    ...Object.fromEntries(names.map((name) => [name, all[name]])),
    eeprom,
    ...clockedAt(clockRateOf(all)),
  };
}

export function writeRequest(call: Call, simulated: boolean): { header: object; body?: Uint8Array } {
  const { method, args } = call;
  const withArguments = (...written: unknown[]): object => ({ ...call, args: written });
  if (method === 'open') return { header: withArguments(settingsFor(args[0] as SessionSettings, simulated)) };
  const program = method === 'play' ? (args[2] as Program) : undefined;
  if (program?.kind !== 'steps') return { header: call };
  const { ends, values, ...rest } = program;
  const body = Buffer.concat(
    [ends, values].map((list) => new Uint8Array(list.buffer, list.byteOffset, list.byteLength)),
  );
  return { header: withArguments(args[0], args[1], rest), body };
}
