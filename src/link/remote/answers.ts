// What `serve` may say to a client.
import * as z from 'zod/mini';
import { literal, optional, strictObject as record } from 'zod/mini';
import { FAULT_CODES } from '../../board/fault';
import type { BoardInfo, Call, Description, Notice, SimulatorState } from '../../driver/protocol';
import { MAX_BLOCK_SAMPLES, MAX_EDGES_PER_MESSAGE } from '../../settings/limits';
import { GATEWARES } from '../../settings/session';
import { BYTES_PER_SAMPLE } from '../../block/block';
import { PINS } from '../../signal/pins';
import { Violation, type Frame, type FrameLimits } from './frames';
import { check, eepromBytes, eepromText, listOf, real, sensor, streamKind, whole, words } from './wire';

export const ANSWER_LIMITS: FrameLimits = {
  header: 80 * MAX_EDGES_PER_MESSAGE,
  body: 4 * BYTES_PER_SAMPLE.float32le * MAX_BLOCK_SAMPLES,
};

const count = whole();
const message = words(4096);
const pin = z.enum(PINS);
const perChannel = <T>(item: z.ZodMiniType<T>): z.ZodMiniType<T[]> => listOf(item, 1, 4);

const gap = record({ hardware: count, flow: count, inexact: z.boolean(), tolerance: optional(count) });

const description = record({
  kind: streamKind,
  channels: perChannel(whole(1, 4)),
  format: z.enum(['int16le', 'int8', 'float32le', 'uint16le', 'edges']),
  voltsPerCount: optional(perChannel(z.number())),
  inputs: optional(perChannel(sensor)),
  clipLevels: optional(perChannel(z.tuple([z.number(), z.number()]))),
  calibration: optional(words(256)),
  equalizer: optional(words(256)),
  revision: optional(count),
  pins: optional(listOf(pin, 0, PINS.length)),
});

const block = record({
  type: literal('block'),
  /** Absent where the samples are the frame's body. */
  payload: optional(listOf(record({ pin, level: literal([0, 1]), sample: count }), 0, MAX_EDGES_PER_MESSAGE)),
  placement: record({
    samples: count,
    firstSample: count,
    lostBefore: count,
    lostInexact: optional(z.boolean()),
    timestamp: z.number(),
    trigger: optional(record({ index: count, count, source: words(16), forced: z.boolean() })),
    deadTime: optional(z.number()),
    unsettled: optional(count),
    clipped: optional(perChannel(z.boolean())),
    initial: optional(whole(0, 0xffff)),
  }),
  description: optional(description),
  cost: count,
  gap: optional(gap),
});

const streamNotice = z.discriminatedUnion('type', [
  block,
  record({ type: literal('missed'), gap, captures: count }),
  record({ type: literal('ended'), produced: count, unsent: gap }),
]);

const outputNotice = z.discriminatedUnion('type', [
  record({ type: z.enum(['driving', 'dry', 'underrun', 'wedged', 'released']) }),
  record({ type: literal('inexact'), job: count }),
  record({
    type: literal('finished'),
    job: count,
    outcome: z.enum(['played', 'stopped', 'underrun']),
    timestamp: z.number(),
  }),
]);

const answer = z.discriminatedUnion('about', [
  record({ about: literal('stream'), id: count, notice: streamNotice }),
  record({ about: literal('refusal'), id: count, notice: record({ type: literal('refused'), message }) }),
  record({ about: literal('output'), id: count, notice: outputNotice }),
  record({ about: literal('disarmed'), kind: streamKind }),
  record({ about: literal('interrupts'), health: z.enum(['ok', 'lost', 'spurious']) }),
  record({ about: literal('speed'), speed: real(0, 1e9) }),
  record({ about: literal('fault'), code: z.enum(FAULT_CODES), message }),
  record({ about: literal('reply'), call: count, result: optional(z.unknown()) }),
  record({ about: literal('pong'), ping: z.number(), now: z.number() }),
]);

/** `now` is the server's steady clock, which its timestamps are on. */
export type Answer = Notice | { about: 'pong'; ping: number; now: number };

const RESULTS: Partial<Record<Call['method'], z.ZodMiniType>> = {
  open: record({
    simulated: z.boolean(),
    warnings: listOf(message, 0, 16),
    gateware: z.enum(GATEWARES),
    regionAddress: count,
    regionBytes: count,
    eeprom: eepromBytes,
    description: z.record(words(64), message),
  }) satisfies z.ZodMiniType<Omit<BoardInfo, 'clockRate' | 'inputs'>>,
  inspect: record({
    seconds: z.number(),
    driven: count,
    levels: count,
    adcSamples: count,
  }) satisfies z.ZodMiniType<SimulatorState>,
  ticksPerClock: optional(z.number()),
};

export const readResult = (method: Call['method'], result: unknown): unknown =>
  check(RESULTS[method] ?? z.undefined(), result, `a reply to ${method}`);

export function writeResult(method: Call['method'], result: unknown): unknown {
  const info = result as BoardInfo;
  // Older clients refuse a field that they do not know, and the client knows the clock rate and the inputs.
  return method === 'open'
    ? { ...info, clockRate: undefined, inputs: undefined, eeprom: eepromText(info.eeprom) }
    : result;
}

export function writeAnswer(sent: Answer): { header: object; body?: Uint8Array } {
  if (sent.about !== 'stream' || sent.notice.type !== 'block' || Array.isArray(sent.notice.payload))
    return { header: sent };
  const { payload, ...notice } = sent.notice;
  return { header: { ...sent, notice }, body: new Uint8Array(payload) };
}

/** Checks answers, and each block against its stream's latest description. */
export class AnswerReader {
  private readonly described = new Map<number, Description>();

  /** Throws a Violation. */
  read({ header, body }: Frame): Answer {
    const read = check(answer, header, 'an answer');
    if (read.about === 'reply') return { ...read, result: read.result };
    if (read.about !== 'stream') return read;
    const { id, notice } = read;
    if (notice.type === 'ended') this.described.delete(id);
    if (notice.type !== 'block') return { ...read, notice };
    if (notice.description) this.described.set(id, notice.description);
    if (!isWhole(notice, this.described.get(id), body))
      throw new Violation('a block that is not as described');
    return { ...read, notice: { ...notice, payload: notice.payload ?? body } };
  }
}

function isWhole(
  { payload, placement }: z.output<typeof block>,
  described: Description | undefined,
  body: ArrayBuffer,
): boolean {
  if (!described) return false;
  const { channels, format, voltsPerCount, inputs, clipLevels } = described;
  if (format === 'edges') return payload !== undefined;
  return (
    payload === undefined &&
    body.byteLength > 0 &&
    body.byteLength === placement.samples * channels.length * BYTES_PER_SAMPLE[format] &&
    [voltsPerCount, inputs, clipLevels, placement.clipped].every(
      (list) => !list || list.length === channels.length,
    )
  );
}
