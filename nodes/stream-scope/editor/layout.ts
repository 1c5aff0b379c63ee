// Where each trace goes, and on which scale.
import type { Frame, Range, Trace } from '../../../src/scope/frame';
import { CHANNEL_COLOURS } from '../../shared/editor/colours';
import { Scale } from './scale';

/** How the user has chosen to look at the frames. */
export class Look {
  /** `overlay` lays the lanes on each other, and `shared` also gives traces of one unit one scale. */
  layout = 'lanes';
  /** The tab is too low for the table of readouts. */
  isCompact = false;
  logFrequency = true;
  decibels = true;
  zoom?: Range;
  cursors?: Range;
  readonly hidden = new Set<string>();
  /** By lane: the ranges that the user has set, and those that follow the signal. */
  readonly fixed = new Map<string, Range>();
  readonly fitted = new Map<string, Range>();

  get isZoomed(): boolean {
    return this.zoom !== undefined || this.fixed.size > 0;
  }

  fit(): void {
    this.zoom = undefined;
    this.fixed.clear();
    this.fitted.clear();
  }
}

export interface Line {
  trace: Trace;
  colour: string;
  values: Trace['y'];
}

/** Traces on one vertical scale. In an overlay, all lanes lie on each other, with their axes side by side. */
export interface Lane {
  key: string;
  unit: string;
  lines: Line[];
  y: Scale;
  /** The pixels of its axis, from left to right. */
  axis: Range;
}

export interface Layout {
  x: Scale;
  top: number;
  bottom: number;
  lanes: Lane[];
}

const MARGIN = { top: 13, right: 10, bottom: 20, between: 6, axis: 54, logicAxis: 30 };
/** A spectrum shows this much below its highest point, at most. */
const DEPTH_DB = 140;

export const colourOf = ({ id }: Trace, index: number): string =>
  CHANNEL_COLOURS[id.startsWith('ch') ? Number(id.slice(2)) - 1 : index % CHANNEL_COLOURS.length];

export const isInDecibels = ({ view }: Frame, look: Look): boolean => view === 'spectrum' && look.decibels;

/** Titles with figures would hide much of a low lane. */
export const hasTitlesAbove = ({ isCompact, layout }: Look): boolean => isCompact && layout === 'lanes';

export const decibelsOf = (unit: string): string => (unit === 'V' ? 'dBV' : 'dB');

export const valuesOf = (trace: Trace, frame: Frame, look: Look): Trace['y'] =>
  frame.view === 'spectrum' && !look.decibels
    ? trace.y.map((dB) => (dB === null ? null : 10 ** (dB / 20)))
    : trace.y;

/** The axis keeps still while the signal fits it reasonably. */
function steadyRange(lines: Line[], last: Range | undefined, inDecibels: boolean): Range {
  let [min, max] = [Infinity, -Infinity];
  for (const value of lines.flatMap(({ values }) => values)) {
    if (value !== null) [min, max] = [Math.min(min, value), Math.max(max, value)];
  }
  if (min > max) return last ?? [-1, 1];
  if (inDecibels) {
    const top = last && max < last[1] && max > last[1] - 35 ? last[1] : 10 * Math.ceil(max / 10) + 10;
    const floor = Math.max(top - DEPTH_DB, 20 * Math.floor(min / 20));
    return [last && last[1] === top ? Math.min(last[0], floor) : floor, top];
  }
  const margin = (max - min) / 6 || Math.abs(max) / 100 || 0.001;
  const fits = last && min >= last[0] && max <= last[1] && last[1] - last[0] < 2.5 * (max - min + 2 * margin);
  return fits ? last : [min - margin, max + margin];
}

export function layOut(frame: Frame, look: Look, width: number, height: number): Layout {
  const isLogic = frame.view === 'logic';
  const isOverlay = look.layout !== 'lanes' && !isLogic;
  const groups = new Map<string, Line[]>();
  frame.traces.forEach((trace, i) => {
    if (look.hidden.has(trace.id)) return;
    const key = `${isOverlay && look.layout === 'shared' ? '' : trace.id} ${trace.unit}`;
    const line = { trace, colour: colourOf(trace, i), values: valuesOf(trace, frame, look) };
    groups.set(key, [...(groups.get(key) ?? []), line]);
  });
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  const axisWidth = isLogic
    ? MARGIN.logicAxis
    : Math.min(MARGIN.axis, isOverlay ? width / 2 / groups.size : Infinity);
  const between = isLogic ? 0 : hasTitlesAbove(look) ? MARGIN.top : MARGIN.between;
  const pitch = (bottom - top + between) / (isOverlay ? 1 : groups.size);
  const inDecibels = isInDecibels(frame, look);
  const lanes = [...groups].map(([key, lines], i): Lane => {
    const [row, column] = isOverlay ? [0, i] : [i, 0];
    const fitted: Range = isLogic ? [-0.3, 1.3] : steadyRange(lines, look.fitted.get(key), inDecibels);
    look.fitted.set(key, fitted);
    const pixels: Range = [Math.round(top + (row + 1) * pitch - between), Math.round(top + row * pitch)];
    const y = new Scale((!isLogic && look.fixed.get(key)) || fitted, pixels);
    return { key, unit: lines[0].trace.unit, lines, y, axis: [column * axisWidth, (column + 1) * axisWidth] };
  });
  const left = lanes.at(-1)?.axis[1] ?? axisWidth;
  const range = look.zoom ?? frame.range;
  const isLog = frame.view === 'spectrum' && look.logFrequency && range[0] > 0;
  return { x: new Scale(range, [left, width - MARGIN.right], isLog), top, bottom, lanes };
}

export const laneOf = (lanes: Lane[], traceId: string | undefined): Lane | undefined =>
  lanes.find(({ lines }) => lines.some(({ trace }) => trace.id === traceId));

/** The place of the trigger's handle, if the frame has a trigger in view. */
export function triggerPoint(
  { lock, trigger, view }: Frame,
  { x, lanes, top }: Layout,
): { x: number; y: number; lane?: Lane } | undefined {
  if (view === 'spectrum' || !(trigger ?? lock?.source) || x.range[0] > 0 || x.range[1] < 0) return undefined;
  const lane = laneOf(lanes, lock?.source);
  if (!lane || lock?.level === undefined) return { x: x.pixelOf(0), y: top };
  const y = Math.min(lane.y.pixels[0], Math.max(lane.y.pixels[1], lane.y.pixelOf(lock.level)));
  return { x: x.pixelOf(0), y, lane };
}
