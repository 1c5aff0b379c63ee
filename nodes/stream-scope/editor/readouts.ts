// The figures below the plot, and the caption.
import type { Frame, Trace } from '../../../src/scope/frame';
import { button, element, setText } from './dom';
import { colourOf, decibelsOf, hasTitlesAbove, isInDecibels, valuesOf, type Look } from './layout';
import { digitsFor, quantity } from './scale';

export interface Row {
  cells: string[];
  /** For a trace's row. */
  id?: string;
  colour?: string;
}

/** From this width on there is room for all figures at once. */
const WIDE = 720;

type Column = [title: string, text: (trace: Trace) => string];

/** A reading that is tiny beside the trace's height has no more decimals than the others. */
function reading(value: number | null | undefined, { readings, unit }: Trace): string {
  const step = readings ? 10 ** Math.floor(Math.log10((readings.max - readings.min) / 200)) : 0;
  if (value === null || value === undefined || step === 0) return quantity(value, unit);
  const rounded = Math.round(value / step) * step;
  return quantity(rounded, unit, Math.min(7, digitsFor(rounded, step)));
}

function timeColumns(isWide: boolean): Column[] {
  const of = (name: 'min' | 'max' | 'mean' | 'rms') => (trace: Trace) =>
    reading(trace.readings?.[name], trace);
  const extremes: Column[] = [
    ['Min', of('min')],
    ['Max', of('max')],
  ];
  return [
    ...(isWide ? extremes : []),
    ['Pk-pk', (trace) => reading(trace.readings && trace.readings.max - trace.readings.min, trace)],
    ['Mean', of('mean')],
    ['RMS', of('rms')],
    ['Freq.', ({ readings }) => quantity(readings?.frequency, 'Hz')],
  ];
}

const SPECTRUM_COLUMNS: Column[] = [
  ['Peak at', ({ peak }) => quantity(peak?.frequency, 'Hz', 5)],
  ['RMS', ({ peak, unit }) => quantity(peak?.rms, unit)],
  [
    'Level',
    ({ peak, unit }) => (peak ? `${(20 * Math.log10(peak.rms)).toFixed(1)} ${decibelsOf(unit)}` : '–'),
  ],
];

function cursorColumns(frame: Frame, look: Look, cursors: number[]): Column[] {
  const inDecibels = isInDecibels(frame, look);
  const nearest = cursors.map((at) =>
    frame.x.reduce((best, x, i) => (Math.abs(x - at) < Math.abs(frame.x[best] - at) ? i : best), 0),
  );
  const [from, to] = look.zoom ?? frame.range;
  const valueAt = (trace: Trace, cursor: number): number | null => {
    if (frame.view !== 'spectrum') return trace.atCursors?.[cursor] ?? null;
    const isInView = cursors[cursor] >= from && cursors[cursor] <= to;
    return isInView ? (valuesOf(trace, frame, look)[nearest[cursor]] ?? null) : null;
  };
  const text = (value: number | null, trace: Trace, unit: string): string =>
    inDecibels && value !== null ? `${value.toFixed(1)} ${unit}` : reading(value, trace);
  const difference = (trace: Trace): string => {
    const [a, b] = [valueAt(trace, 0), valueAt(trace, 1)];
    return text(a === null || b === null ? null : b - a, trace, 'dB');
  };
  return [
    ['A', (trace) => text(valueAt(trace, 0), trace, decibelsOf(trace.unit))],
    ['B', (trace) => text(valueAt(trace, 1), trace, decibelsOf(trace.unit))],
    ['B − A', difference],
  ];
}

/** The first row has the titles. */
export function readoutRows(frame: Frame, look: Look, width: number): Row[] {
  const { cursors } = look;
  const isWide = width >= WIDE;
  const figures = { time: timeColumns(isWide), spectrum: SPECTRUM_COLUMNS, logic: [] }[frame.view];
  const columns = [
    ...(isWide || !cursors ? figures : []),
    ...(cursors ? cursorColumns(frame, look, cursors) : []),
  ];
  if (columns.length === 0) return [];
  // The lanes of many GPIO lines need the room, and show their levels plainly.
  const traces = frame.traces.length > 4 ? [] : frame.traces;
  const rows: Row[] = [
    { cells: ['', ...columns.map(([title]) => title)] },
    ...traces.map((trace, i) => ({
      id: trace.id,
      colour: colourOf(trace, i),
      cells: [trace.name, ...columns.map(([, text]) => text(trace))],
    })),
  ];
  if (!cursors) return rows;
  const [a, b] = cursors;
  const blanks = Array<string>(columns.length - 3).fill('');
  const [title, unit] = frame.view === 'spectrum' ? ['Frequency', 'Hz'] : ['Time', 's'];
  const [from, to] = look.zoom ?? frame.range;
  const place = (value: number): string =>
    quantity(value, unit, Math.max(4, digitsFor(value, (to - from) / 200)));
  rows.push({ cells: [title, ...blanks, place(a), place(b), quantity(b - a, unit)] });
  const rate = a === b ? null : 1 / Math.abs(b - a);
  if (unit === 's') rows.push({ cells: ['1 / time', ...blanks, '', '', quantity(rate, 'Hz')] });
  return rows;
}

/** Where the table has no room, the main figures stand beside the name. */
export function laneTitle(trace: Trace, frame: Frame, look: Look): string {
  const { name, unit, readings, peak } = trace;
  const scale = frame.view !== 'spectrum' ? unit : look.decibels ? `dB re 1 ${unit} RMS` : `${unit} RMS`;
  const [rms, frequency] = [peak?.rms ?? readings?.rms, peak?.frequency ?? readings?.frequency];
  const figures = [rms !== undefined && `${reading(rms, trace)} RMS`, frequency && quantity(frequency, 'Hz')];
  return [name, ...(hasTitlesAbove(look) ? figures : [scale])].filter(Boolean).join(' · ');
}

function triggerText({ trigger, lock, traces }: Frame): string | undefined {
  if (trigger) return `capture ${trigger.count}${trigger.forced ? ', forced' : ''}`;
  if (lock?.state !== 'triggered')
    return lock && (lock.state === 'waiting' ? 'waiting for a trigger' : 'not triggered');
  const source = traces.find(({ id }) => id === lock.source);
  return `triggered on ${source?.name}${source && lock.level !== undefined ? ` at ${reading(lock.level, source)}` : ''}`;
}

export function caption(frame: Frame): string {
  const { sampleRate, resolution, simulated } = frame;
  const parts = [
    quantity(sampleRate, 'S/s'),
    simulated && 'simulated',
    resolution && `${quantity(resolution, 'Hz', 3)} a bin`,
    triggerText(frame),
  ];
  return parts.filter(Boolean).join(' · ');
}

export function shortage({ short, view }: Frame): string {
  if (!short) return '';
  const [held, wanted] = [short.held, short.wanted].map((seconds) => quantity(seconds, 's', 3));
  const whole = view === 'spectrum' ? `the ${wanted} that this resolution needs` : `the ${wanted} sweep`;
  return short.full
    ? `History holds only ${held} of ${whole}. Lower the rate for more.`
    : `History holds ${held} of ${whole} so far.`;
}

/** Keeps its cells from frame to frame, so that a name can be clicked and a figure selected. */
export class ReadoutTable {
  readonly element = element('table', 'rp-scope-readouts');
  private shape = '';

  constructor(private readonly onToggle: (id: string) => void) {}

  show(rows: Row[], hidden: Set<string>): void {
    const shape = JSON.stringify(rows.map(({ id, cells }) => [id, cells.length]));
    if (shape !== this.shape) this.element.replaceChildren(...rows.map((row, i) => this.build(row, i === 0)));
    this.shape = shape;
    rows.forEach(({ id = '', cells }, i) => {
      const row = this.element.rows[i];
      row.classList.toggle('rp-scope-off', hidden.has(id));
      cells.forEach((text, column) =>
        setText(row.cells[column].querySelector('button') ?? row.cells[column], text),
      );
    });
  }

  private build({ id, colour, cells }: Row, isHeader: boolean): HTMLElement {
    const made = cells.map((_, column) => element(isHeader || column === 0 ? 'th' : 'td'));
    if (id !== undefined) {
      const name = button('', 'Hide or show this trace', () => this.onToggle(id));
      name.className = 'rp-scope-name';
      name.style.setProperty('--trace', colour ?? '');
      made[0].append(name);
    }
    return element('tr', '', ...made);
  }
}
