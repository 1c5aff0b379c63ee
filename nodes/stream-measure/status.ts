import type { Measurement } from '../../src/measure/figures';
import { METERS } from '../../src/measure/meters';
import { ownersOf, valuesOf } from '../../src/measure/values';
import type { MeasureSettings } from '../../src/settings/measure';

function shownFigures({ output, figures, power, bands }: MeasureSettings): string[] {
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
  const ofMeters = METERS.flatMap((meter) =>
    ownersOf(meter, measurement).map(([, figures]) => meter.trouble?.(figures)),
  );
  const all = [measurement.gap && 'gap', measurement.unsettled && 'settling', ...ofMeters];
  return [...new Set(all.filter((trouble) => typeof trouble === 'string'))];
}
