// Boards with two inputs. Settings always have room for four.
import { CHANNELS } from '../signal/conditioning';
import { triggerChannel } from '../signal/trigger-channel';
import { BACKENDS, type BackendName } from './backends';
import { SettingError } from './errors';
import { choice, optional } from './fields';
import type { TriggerSettings } from './trigger';

export const inputCountField = optional(choice([2, 4]));

/** What forms go by. A running session goes by its board. */
export const expectedInputCount = (backend: BackendName, inputCount?: number): number =>
  (BACKENDS[backend].servesTwoInputs && inputCount) ?? CHANNELS.length;

const lacking = (name: string, value: unknown, allowed: string, inputCount: number): SettingError =>
  new SettingError(name, value, `${allowed}: the board has ${inputCount} inputs`);

export const channelsWithin = (channels: number[], inputCount: number): number[] =>
  channels.filter((channel) => channel <= inputCount);

/** All four stand for all that the board has. Any other choice must exist. */
export function existingChannels(channels: number[], inputCount: number): number[] {
  const existing = channelsWithin(channels, inputCount);
  if (existing.length === channels.length || channels.length === CHANNELS.length) return existing;
  throw lacking('channels', channels, `from 1 to ${inputCount}`, inputCount);
}

export function checkChannelExists(channel: number, inputCount: number): void {
  if (channel > inputCount) throw lacking('channel', channel, `from 1 to ${inputCount}`, inputCount);
}

export function checkSourceExists(trigger: Pick<TriggerSettings, 'source'>, inputCount: number): void {
  if ((triggerChannel(trigger) ?? 0) > inputCount)
    throw lacking('source', trigger.source, `no channel above ch${inputCount}`, inputCount);
}

/** Fills up a list that has an item for each of two inputs. Anything else stays as it is. */
export const withRoomForFour = (items: unknown, filler: unknown): unknown =>
  Array.isArray(items) && items.length === 2 ? [...(items as unknown[]), filler, filler] : items;
