// What the file formats share about the sensors on a stream's inputs.
import type { StreamInfo } from '../block/block';
import { isSameInput } from '../block/identity';
import { conversionOf, inputOf, PLAIN_VOLTS, type Conversion } from '../block/inputs';

/** Whether any channel is more than nameless volts. */
export const hasSensors = ({ inputs }: StreamInfo): boolean =>
  inputs?.some((input) => !isSameInput(input, PLAIN_VOLTS)) ?? false;

/** Each channel's conversion, under a label that no other channel has. */
export function columnsOf(stream: StreamInfo): Conversion[] {
  const columns = stream.channels.map((_, position) => conversionOf(stream, position));
  if (new Set(columns.map(({ label }) => label.toLowerCase())).size === columns.length) return columns;
  return columns.map((column, position) =>
    inputOf(stream, position).name
      ? { ...column, label: `${column.label} [ch${stream.channels[position]}]` }
      : column,
  );
}
