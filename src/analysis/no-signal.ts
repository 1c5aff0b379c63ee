import { isRecord } from '../settings/fields';
import type { Measurement } from './measurer';
import type { SpectrumFigures } from './spectrum-meter';

const COUNTS = ['edges', 'rising', 'falling'];

function withoutValues(figures: Record<string, unknown>): object {
  const { peaks, bands } = figures as SpectrumFigures;
  return {
    ...Object.fromEntries(Object.keys(figures).map((name) => [name, COUNTS.includes(name) ? 0 : null])),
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
  return { ...last, ...Object.fromEntries(emptied), timestamp, gap: true, lost: 0, silent: true };
}
