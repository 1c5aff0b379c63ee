import * as z from 'zod/mini';
import type { Input } from '../block/block';
import type { Span, Window } from '../signal/capture-window';
import { triggerChannel } from '../signal/trigger-channel';
import { CLOCK_HZ } from '../signal/units';
import { PLAIN_VOLTS, rangeInUnit } from '../block/inputs';
import type { Feature } from './backends';
import { readChannel } from './channels';
import { SettingError } from './errors';
import { choice, flag, integer, number, object, prepared, readPart, withDefault, type Field } from './fields';
import { MAX_BLOCK_SAMPLES } from './limits';
import { Unreadable } from './numeral';
import type { Parsed } from './parse';
import { lineSet } from './pins';
import { splitQuantity } from './quantity';
import { isBarePrefix, PLAIN_COUNT, scaleOf, secondsAt } from './unit-names';

const MAX_VOLTS = 40;
const MAX_SECONDS = 30 * 86400;

export const TRIGGER_SOURCES = ['ch1', 'ch2', 'ch3', 'ch4', 'external', 'manual', 'gpio'] as const;

const sourceField = prepared((value) => {
  const channel = readChannel(value);
  return channel === undefined ? value : `ch${channel}`;
}, choice(TRIGGER_SOURCES));

/** A count of samples, or text with a unit of time. */
function span(minSamples: number, maxSamples: number, clockRate: number): Field<Span> {
  const count = integer(minSamples, maxSamples);
  const seconds = number(0, MAX_SECONDS, 's', secondsAt(clockRate));
  return z.transform((value: unknown, context): Span => {
    const unit = typeof value === 'string' ? splitQuantity(value)?.unit : undefined;
    const isTime = unit && !isBarePrefix(unit) && scaleOf(unit, PLAIN_COUNT.dimension) instanceof Unreadable;
    const read = readPart(isTime ? seconds : count, value, context)?.value ?? 0;
    return isTime ? `${read} s` : read;
  });
}

const windowFields = (clockRate: number): Window<Field<Span>> => ({
  // The session knows the true limit, and names it.
  pre: withDefault(span(0, 1024 * MAX_BLOCK_SAMPLES, clockRate), 1000),
  post: withDefault(span(1, 1024 * MAX_BLOCK_SAMPLES, clockRate), 4000),
  holdoff: withDefault(span(0, 2 ** 40, clockRate), 0),
});

/** Levels are in the unit of the input that is watched. A blank hysteresis is 10 mV at the connector. */
function levelFields(input: Input): { level: Field<number>; hysteresis: Field<number> } {
  const tidy = (value: number): number => Number(value.toPrecision(12));
  const [low, high] = rangeInUnit([-MAX_VOLTS, MAX_VOLTS], input).map(tidy);
  const perVolt = Math.abs(input.scale);
  return {
    level: withDefault(number(low, high, input.unit), low < 0 && high > 0 ? 0 : input.offset),
    hysteresis: withDefault(number(0, tidy(MAX_VOLTS * perVolt), input.unit), tidy(0.01 * perVolt)),
  };
}

/** For an input in volts, and the board's own clock. */
export const triggerSchema = object({
  source: withDefault(sourceField, 'ch1'),
  edge: withDefault(choice(['rising', 'falling', 'either']), 'rising'),
  ...levelFields(PLAIN_VOLTS),
  ...windowFields(CLOCK_HZ),
  mode: withDefault(choice(['single', 'normal', 'auto']), 'normal'),
  autoTimeout: withDefault(number(0.001, 5, 's'), 0.1),
  armed: withDefault(flag, true),
  mask: withDefault(lineSet, 0),
  value: withDefault(lineSet, 0),
  rising: withDefault(lineSet, 0),
  falling: withDefault(lineSet, 0),
});

export type TriggerSettings = Parsed<typeof triggerSchema>;

/** As the driver works with it. */
export type SampledTrigger = Omit<TriggerSettings, keyof Window> & Window;

export function watchedInput(source: unknown, inputs: readonly Input[]): Input {
  const read = z.safeParse(triggerSchema.shape.source, source).data;
  return inputs[(triggerChannel({ source: read ?? 'manual' }) ?? 0) - 1] ?? PLAIN_VOLTS;
}

export const triggerSchemaFor = (input: Input, clockRate: number): typeof triggerSchema =>
  object({ ...triggerSchema.shape, ...levelFields(input), ...windowFields(clockRate) });

/** A negative scale turns the signal over, so a rise in the input's unit is a fall in volts. */
export function inVolts(settings: TriggerSettings, { scale, offset }: Input): TriggerSettings {
  const turned = { rising: 'falling', falling: 'rising', either: 'either' } as const;
  return {
    ...settings,
    edge: scale < 0 ? turned[settings.edge] : settings.edge,
    level: (settings.level - offset) / scale,
    hysteresis: settings.hysteresis / Math.abs(scale),
  };
}

export const triggerNeeds = ({ source }: TriggerSettings): Feature[] =>
  source === 'gpio' ? ['gpio'] : source === 'external' ? ['externalTrigger'] : [];

export function checkTriggerEdge({ source, edge }: TriggerSettings): void {
  if (source === 'external' && edge !== 'rising') {
    throw new SettingError(
      'edge',
      edge,
      'rising for the external source: the hardware only sees DIO0_P being high',
    );
  }
}
