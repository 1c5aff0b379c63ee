import * as z from 'zod/mini';
import { readChannel } from './channels';
import { SettingError } from './errors';
import { choice, flag, integer, number, object, withDefault } from './fields';
import { MAX_BLOCK_SAMPLES } from './limits';
import type { Parsed } from './parse';
import { lineSet } from './pins';

export const TRIGGER_SOURCES = ['ch1', 'ch2', 'ch3', 'ch4', 'external', 'manual', 'gpio'] as const;

const sourceField = z.pipe(
  z.transform((value: unknown): unknown => {
    const channel = readChannel(value);
    return channel === undefined ? value : `ch${channel}`;
  }),
  choice(TRIGGER_SOURCES),
);

export const triggerSchema = object({
  source: withDefault(sourceField, 'ch1'),
  edge: withDefault(choice(['rising', 'falling', 'either']), 'rising'),
  level: withDefault(number(-40, 40, 'V'), 0),
  hysteresis: withDefault(number(0, 40, 'V'), 0.01),
  // The session knows the true limit, and names it.
  pre: withDefault(integer(0, 1024 * MAX_BLOCK_SAMPLES), 1000),
  post: withDefault(integer(1, 1024 * MAX_BLOCK_SAMPLES), 4000),
  holdoff: withDefault(integer(0, 2 ** 40), 0),
  mode: withDefault(choice(['single', 'normal', 'auto']), 'normal'),
  autoTimeout: withDefault(number(0.001, 5, 's'), 0.1),
  armed: withDefault(flag, true),
  mask: withDefault(lineSet, 0),
  value: withDefault(lineSet, 0),
  rising: withDefault(lineSet, 0),
  falling: withDefault(lineSet, 0),
});

export type TriggerSettings = Parsed<typeof triggerSchema>;

/** The ADC channel that is watched, if one is. */
export function triggerChannel({ source }: TriggerSettings): number | undefined {
  return source.startsWith('ch') ? Number(source.slice(2)) : undefined;
}

export function checkTriggerEdge({ source, edge }: TriggerSettings): void {
  if (source === 'external' && edge !== 'rising') {
    throw new SettingError(
      'edge',
      edge,
      'rising for the external source: the hardware only sees DIO0_P being high',
    );
  }
}
