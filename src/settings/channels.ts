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

/** One item for each channel. Its place decides which, so items that name their channels must be in order. */
export function channelItems<T>(item: Field<T>, items: string): Field<T[]> {
  const isInOrder = (value: unknown): boolean =>
    [value]
      .flat()
      .flatMap((given) => (isRecord(given) && readChannel(given.channel)) || [])
      .every((channel, i, named) => i === 0 || channel > named[i - 1]);
  return z.pipe(z.custom(isInOrder, 'in the order of the channels that it names'), list(item, 4, 4, items));
}
