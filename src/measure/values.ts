// A measurement as plain numbers with topics.
import { isRecord } from '../settings/fields';
import { POWER_FIGURES, type FigureName } from '../settings/measure';
import type { ChannelFigures, Measurement } from './figures';

export interface Value {
  topic: string;
  value: number | null;
  unit: string;
  /** Why the value is null. */
  reason?: string;
}

const DIGITS = { usual: 5, frequency: 6 };
/** Figures that are not in the input's unit. */
const UNITS: Partial<Record<FigureName, string>> = {
  ...{ frequency: 'Hz', phase: '°', real: 'W', reactive: 'var', apparent: 'VA', energy: 'Wh' },
  ...{ crestFactor: '', kurtosis: '', duty: '', thd: '', clipping: '', factor: '' },
};
/** Totals keep their small steps however large they grow. Angles and ratios have a natural size. */
const DECIMALS: Partial<Record<FigureName, number>> = { energy: 6, phase: 2, factor: 4, thd: 6 };

/** To so many digits of `size`, so that a mean of next to nothing reads 0. Whole digits are never dropped. */
function rounded(value: number, size: number, digits: number): number {
  const decimals = digits - 1 - Math.floor(Math.log10(Math.abs(size) || 1));
  return Number(value.toFixed(Math.min(100, Math.max(0, decimals)))) + 0;
}

function valueOf(owner: string, figures: Record<string, unknown>, figure: FigureName): Value[] {
  const { unit = '', reasons, bands } = figures as Partial<ChannelFigures>;
  if (figure === 'bands') {
    return (bands ?? []).map(({ from, to, rms, problem }) => ({
      topic: `${owner}/${from}-${to}Hz`,
      // A plain number cannot carry a doubt.
      value: rms === null || problem ? null : rounded(rms, rms, DIGITS.usual),
      unit,
      reason: problem,
    }));
  }
  if (!(figure in figures)) return [];
  const named = { topic: `${owner}/${figure}`, unit: UNITS[figure] ?? unit };
  if (figures[figure] === null)
    return [{ ...named, value: null, reason: (reasons as Record<string, string> | undefined)?.[figure] }];
  const exact = Number(figures[figure]);
  const decimals = DECIMALS[figure];
  if (decimals !== undefined) return [{ ...named, value: Number(exact.toFixed(decimals)) + 0 }];
  const whole = figure === 'mean' ? figures.rms : ['real', 'reactive'].includes(figure) && figures.apparent;
  const digits = figure === 'frequency' ? DIGITS.frequency : DIGITS.usual;
  return [{ ...named, value: rounded(exact, Number(whole) || exact, digits) }];
}

/** MQTT refuses to publish to a topic with a wildcard. */
const asTopic = (name: string): string => name.replace(/[+#\0]/g, '_');

/** Those of `wanted` that the measurement has, channel by channel, and then for each power. */
export function valuesOf(measurement: Measurement, wanted: readonly FigureName[]): Value[] {
  const owners = Object.entries(measurement).filter((entry): entry is [string, Record<string, unknown>] =>
    isRecord(entry[1]),
  );
  const nameOf = (key: string): string => {
    const { name } = (measurement[key] ?? {}) as Partial<ChannelFigures>;
    const isShared = owners.some(([other, figures]) => other !== key && figures.name === name);
    return name && !isShared ? asTopic(name) : key;
  };
  const ofPower = wanted.filter((figure) => (POWER_FIGURES as readonly string[]).includes(figure));
  return [
    ...owners.flatMap(([key, figures]) => wanted.flatMap((figure) => valueOf(nameOf(key), figures, figure))),
    // Several loads may share a voltage, so a power goes by its current.
    ...(measurement.power ?? []).flatMap((power) =>
      ofPower.flatMap((figure) => valueOf(nameOf(`ch${power.current}`), power, figure)),
    ),
  ];
}
