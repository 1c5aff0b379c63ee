// A measurement as plain numbers with topics.
import { isRecord } from '../settings/fields';
import type { Measurement } from './figures';
import type { Figures, FigureSpec, MeterDescriptor, PlainFigure } from './meter';
import { METERS } from './meters';

export interface Value extends Omit<PlainFigure, 'name'> {
  topic: string;
  unit: string;
}

const USUAL_DIGITS = 5;

/** To so many digits of its own size or another's, so that a mean of next to nothing reads 0. Whole digits stay. */
function rounded(value: number, spec: FigureSpec, beside: Figures): number {
  const { digits = USUAL_DIGITS, digitsOf = '', decimals } = spec;
  const size = Math.abs(Number(beside[digitsOf]) || value) || 1;
  const places = decimals ?? digits - 1 - Math.floor(Math.log10(size));
  return Number(value.toFixed(Math.min(100, Math.max(0, places)))) + 0;
}

function plainFigures(figures: Figures, name: string): PlainFigure[] {
  if (!(name in figures)) return [];
  if (figures[name] !== null) return [{ name, value: Number(figures[name]) }];
  return [{ name, value: null, reason: (figures.reasons as Record<string, string> | undefined)?.[name] }];
}

/** MQTT refuses to publish to a topic with a wildcard. */
export const asTopic = (name: string): string => name.replace(/[+#\0]/g, '_');

/** The channels or lines of a measurement, by their keys. */
const channelsOf = (measurement: Measurement): [string, Figures][] =>
  Object.entries(measurement).filter((entry): entry is [string, Figures] => isRecord(entry[1]));

/** Where a meter's figures are. */
export const ownersOf = (meter: MeterDescriptor, measurement: Measurement): [string, Figures][] =>
  meter.owners?.(measurement) ?? channelsOf(measurement);

/** Those of `wanted` that the measurement has, channel by channel, and then those that belong to several. */
export function valuesOf(measurement: Measurement, wanted: readonly string[]): Value[] {
  const channels = channelsOf(measurement);
  const nameOf = (key: string): string => {
    const { name } = (measurement[key] ?? {}) as { name?: string };
    const isShared = channels.some(([other, figures]) => other !== key && figures.name === name);
    return name && !isShared ? asTopic(name) : key;
  };
  const valuesIn = ([key, figures]: [string, Figures], meters: MeterDescriptor[]): Value[] =>
    wanted.flatMap((figure) => {
      const spec = meters.find((meter) => figure in meter.figures)?.figures[figure];
      if (!spec) return [];
      return (spec.spread?.(figures) ?? plainFigures(figures, figure)).map(({ name, value, reason }) => ({
        topic: `${nameOf(key)}/${name}`,
        value: value === null ? null : rounded(value, spec, figures),
        unit: spec.unit ?? (figures.unit as string | undefined) ?? '',
        ...(reason && { reason }),
      }));
    });
  const ofChannels = METERS.filter((meter) => !meter.owners);
  return [
    ...channels.flatMap((channel) => valuesIn(channel, ofChannels)),
    ...METERS.flatMap(
      (meter) => meter.owners?.(measurement).flatMap((owner) => valuesIn(owner, [meter])) ?? [],
    ),
  ];
}
