import { isRecord } from '../settings/fields';
import type { ChannelFigures, Measurement } from './figures';

const COUNTS = ['edges', 'rising', 'falling'];
/** Names, and totals that still hold. */
const KEPT = ['name', 'unit', 'count', 'voltage', 'current', 'energy', 'missedSeconds'];

function withoutValues<Figures extends object>(figures: Figures): Figures {
  const { peaks, bands } = figures as Partial<ChannelFigures>;
  const emptied = Object.entries(figures)
    .filter(([name]) => name !== 'reasons')
    .map(([name, value]): [string, unknown] => [
      name,
      KEPT.includes(name) ? value : COUNTS.includes(name) ? 0 : null,
    ]);
  return {
    ...(Object.fromEntries(emptied) as Figures),
    ...(peaks && { peaks: [] }),
    ...(bands && { bands: bands.map(({ from, to }) => ({ from, to, rms: null })) }),
  };
}

/** Takes the place of `last` when nothing more has arrived: it has the same fields, and no figures. */
export function noSignalAfter(last: Measurement): Measurement {
  const emptied = Object.entries(last).flatMap(([name, value]) =>
    isRecord(value) ? [[name, withoutValues(value)] as const] : [],
  );
  const timestamp = last.timestamp + 1000 * last.window;
  const power = last.power && { power: last.power.map(withoutValues) };
  return { ...last, ...Object.fromEntries(emptied), ...power, timestamp, gap: true, lost: 0, silent: true };
}
