// What the file formats share about the sensors on a stream's inputs.
import type { Input, StreamInfo } from '../block/block';
import { conversionOf, inputOf, PLAIN_VOLTS, type Conversion } from '../block/inputs';

const isSameInput = (a: Input, b: Input): boolean =>
  a.name === b.name && a.unit === b.unit && a.scale === b.scale && a.offset === b.offset;

/** Whether any channel is more than nameless volts. */
export const hasSensors = ({ inputs }: StreamInfo): boolean =>
  inputs?.some((input) => !isSameInput(input, PLAIN_VOLTS)) ?? false;

/** Whether a sample stands for the same value in both. */
export const isScaledAlike = (a: StreamInfo, b: StreamInfo): boolean =>
  String(a.voltsPerCount) === String(b.voltsPerCount) &&
  a.channels.every((_, position) => isSameInput(inputOf(a, position), inputOf(b, position)));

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
