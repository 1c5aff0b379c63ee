// What a table says about its rate and its start.
import { rateFromSpacing } from '../red-pitaya/clock';
import type { FileContent } from '../reading/content';
import type { Table } from './layout';
import { rowsOf } from './rows';
import { plainestRate, spacingOf, TimeReader, type Step } from './time-axis';

/** The rate is measured over this many steps, or rows where times are sparse. */
const MEASURED = { steps: 20_000, rows: 300_000 };
/** A time in seconds beyond this is a date. */
const YEAR_2001 = 1e9;

export interface Timing extends Pick<FileContent, 'sampleRate' | 'rateDoubt' | 'timestamp'> {
  /** In the time column's unit, if that column is to show the gaps. */
  period?: number;
}

async function firstSteps({ opening, dialect, layout }: Table, reader: TimeReader): Promise<Step[]> {
  const steps: Step[] = [];
  for await (const rows of rowsOf(opening.file, dialect)) {
    for (const row of rows) {
      if (row.number < layout.body[0].number || (row.isOpen && row.cells.length < 2)) continue;
      const step = reader.step(row);
      if (step) steps.push(step);
      if (steps.length >= MEASURED.steps || row.number >= MEASURED.rows) return steps;
    }
  }
  return steps;
}

export async function timingOf(table: Table): Promise<Timing> {
  const { opening, dialect, layout, fullScale } = table;
  const { sidecar, settings, warn } = opening;
  const { time } = layout;
  if (!time || layout.holdsCaptures || sidecar?.trigger) return {};
  if (sidecar) return { period: 1 / sidecar.sampleRate };
  const reader = new TimeReader(time, dialect.decimal);
  const steps = await firstSteps(table, reader);
  const { seconds } = time;
  const { whole = 0, part = 0, wraps } = reader.first ?? {};
  const isDate = seconds && !wraps && (whole + part) * seconds > YEAR_2001;
  const spacing = spacingOf(steps);
  const sinceWhole = part - reader.untimedRows * (spacing?.period ?? 0);
  const timestamp = isDate
    ? Math.round(1e6 * whole * seconds + 1e6 * sinceWhole * seconds) / 1000
    : undefined;
  if (!spacing) return { timestamp };
  if (fullScale) {
    // Lost samples have rows of their own, and the times are too coarse to show more.
    const [rows, span] = steps.reduce(([rows, span], step) => [rows + step.rows, span + step.time], [0, 0]);
    const sampleRate =
      seconds && span > 0 ? rateFromSpacing(rows / (span * seconds), span * seconds) : undefined;
    return { timestamp, sampleRate };
  }
  if (spacing.unevenAt !== undefined || (time.kind === 'counter' && spacing.period > 1.5)) {
    const rateDoubt = `Its rows are not evenly spaced, as row ${spacing.unevenAt ?? steps[0].row} shows`;
    if (settings.sampleRate) warn('uneven', `${rateDoubt}. They are played as if they were`);
    return { timestamp, rateDoubt };
  }
  const { period } = spacing;
  if (seconds) return { timestamp, period, sampleRate: plainestRate(spacing, seconds) };
  if (time.kind === 'counter') return { period };
  const rateDoubt = `Its times have no unit; as seconds they would give ${plainestRate(spacing, 1)} Hz`;
  return { period, rateDoubt };
}
