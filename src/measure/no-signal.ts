import { isRecord } from '../settings/fields';
import type { Measurement } from './figures';
import type { Figures } from './meter';
import { FIGURES, METERS } from './meters';
import { ownersOf } from './values';

function withoutValues(figures: Figures, last: Measurement): Figures {
  const emptied: Figures = {};
  for (const [name, value] of Object.entries(figures)) {
    const rule = name === 'name' || name === 'unit' ? 'kept' : FIGURES.get(name)?.whenSilent;
    if (name !== 'reasons') emptied[name] = rule === 'kept' ? value : rule === 'zero' ? 0 : null;
  }
  for (const meter of METERS)
    if (meter.silenced && ownersOf(meter, last).some(([, owner]) => owner === figures))
      Object.assign(emptied, meter.silenced(figures));
  return emptied;
}

/** Takes the place of `last` when nothing more has arrived: it has the same fields, and no figures. */
export function noSignalAfter(last: Measurement): Measurement {
  const emptied = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(emptied) : isRecord(value) ? withoutValues(value, last) : value;
  const fields = Object.fromEntries(Object.entries(last).map(([name, value]) => [name, emptied(value)]));
  const timestamp = last.timestamp + 1000 * last.window;
  return { ...last, ...fields, timestamp, gap: true, lost: 0, silent: true };
}
