// ADC channels by the names on the board, in the forms and in messages.
import * as z from 'zod/mini';
import { converted, field, isRecord, list, toNumber, type Field } from './fields';
import { plainText } from './numeral';

/** From 2, "2", "ch2", "Channel 2" or "IN2". */
export function readChannel(value: unknown): number | undefined {
  const channel = toNumber(
    typeof value === 'string' ? plainText(value).replace(/^(channel|chan|ch|input|in)[ _-]?/i, '') : value,
  );
  return channel !== undefined && [1, 2, 3, 4].includes(channel) ? channel : undefined;
}

export const channelField: Field<number> = field('a whole number from 1 to 4, or ch1 to ch4', readChannel);

/** Channel numbers, in the order given and without repeats. */
export const channelList = converted(list(channelField, 1, 4, 'channel numbers'), (all) => [...new Set(all)]);

/** One item for each channel. Its place decides which, so items that name their channels must be in it, from 0 or 1. */
export function channelItems<T>(item: Field<T>, items: string): Field<T[]> {
  const namedBy = (given: unknown): number | undefined => {
    const name = isRecord(given) ? (given.channel ?? given.ch ?? given.input) : undefined;
    return toNumber(name) ?? readChannel(name);
  };
  const isInOrder = (value: unknown): boolean =>
    [0, 1].some((first) => [value].flat().every((given, i) => (namedBy(given) ?? first + i) === first + i));
  return z.pipe(z.custom(isInOrder, 'in the order of the channels that it names'), list(item, 4, 4, items));
}
