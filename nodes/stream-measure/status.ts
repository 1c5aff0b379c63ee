import type { ChannelFigures, Measurement } from '../../src/measure/figures';
import { valuesOf } from '../../src/measure/values';
import { isRecord } from '../../src/settings/fields';
import type { FigureName, MeasureSettings } from '../../src/settings/measure';

function shownFigures({ output, figures, power, bands }: MeasureSettings): FigureName[] {
  if (output === 'values' && figures.length > 0) return figures;
  if (power.length > 0) return ['real', 'count'];
  return [bands.length > 0 ? 'bands' : 'rms', 'frequency', 'count'];
}

/** The first figure that has a value, such as "ch1 rms 0.5657 V". */
export function headline(measurement: Measurement, settings: MeasureSettings): string {
  const values = valuesOf(measurement, shownFigures(settings));
  const { topic, value, unit } = values.find((each) => each.value !== null) ?? {};
  if (typeof value !== 'number') return values[0]?.reason?.split(':')[0] ?? 'none of the figures is measured';
  const brief = Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4));
  return `${topic?.replace(/\/(?=[^/]*$)/, ' ')} ${brief} ${unit}`.trim();
}

export function troublesOf(measurement: Measurement): string[] {
  const channels = Object.values(measurement).filter(isRecord) as Partial<ChannelFigures>[];
  const troubles = {
    gap: measurement.gap,
    settling: measurement.unsettled,
    clipping: channels.some(({ clipping }) => clipping),
    'band not resolved': channels.some(({ bands }) => bands?.some(({ problem }) => problem)),
    'no power': measurement.power?.some(({ real }) => real === null),
  };
  return Object.entries(troubles).flatMap(([trouble, isThere]) => (isThere ? [trouble] : []));
}
