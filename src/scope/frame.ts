// What a scope draws, and what it can be asked for. The editor imports this too.

export type Range = [number, number];

/** Of the samples in view, in the trace's unit. */
export interface Readings {
  min: number;
  max: number;
  mean: number;
  rms: number;
  /** Null unless the trace crosses its middle at even intervals. */
  frequency: number | null;
}

export interface Trace {
  /** `ch1` to `ch4`, or a GPIO line. */
  id: string;
  /** The input's name, or else the id. */
  name: string;
  unit: string;
  /** Null where samples are missing. */
  y: (number | null)[];
  clipped: boolean;
  readings?: Readings;
  /** Of a spectrum: the strongest tone in view, and its RMS value. */
  peak?: { frequency: number; rms: number };
  /** The samples nearest to the cursors. */
  atCursors?: (number | null)[];
}

export const TRIGGER_MODES = ['auto', 'normal', 'single', 'off'] as const;
export const SLOPES = ['rising', 'falling'] as const;

/** The display trigger. It chooses what is left out. */
export interface TriggerRequest {
  mode: (typeof TRIGGER_MODES)[number];
  /** A trace's id. */
  source?: string;
  slope?: (typeof SLOPES)[number];
  /** In the source's unit. */
  level?: number;
  /** The share of the sweep that lies before the trigger. */
  position?: number;
  /** A new number arms a single trigger again. */
  arming?: number;
}

/** What the display trigger did. */
export interface Lock {
  state: 'triggered' | 'waiting' | 'free';
  source?: string;
  level?: number;
}

export interface Frame {
  /** `time`: seconds and units. `logic`: seconds and levels. `spectrum`: hertz, and dB of one unit RMS. */
  view: 'time' | 'logic' | 'spectrum';
  x: number[];
  traces: Trace[];
  /** The stretch of x that the sweep or the spectrum covers, and the stretch that a zoom can reach. */
  range: Range;
  reach: Range;
  /** Stretches of x with missing samples. */
  gaps: Range[];
  /** Stretches of x in which a filter or a new calibration had not settled. */
  unsettled: Range[];
  /** For a capture, whose trigger is at x = 0. */
  trigger?: { count: number; forced: boolean };
  /** For a continuous stream. When it is triggered, that was at x = 0. */
  lock?: Lock;
  /** In seconds, when there are fewer samples than were asked for. `full` if memory is the cause. */
  short?: { held: number; wanted: number; full: boolean };
  /** Of a spectrum: hertz from bin to bin. */
  resolution?: number;
  sampleRate: number;
  simulated: boolean;
}

export const FFT_SIZES = { min: 256, usual: 16384, max: 262144 };

export interface FrameRequest {
  view: 'time' | 'spectrum';
  /** Seconds of a continuous stream to show. */
  span?: number;
  /** The stretch of x to zoom in on. */
  zoom?: Range;
  /** Keeps to the samples of the last frame. */
  paused?: boolean;
  /** Without one, the sweep runs free. */
  trigger?: TriggerRequest;
  /** The most points of a trace. */
  points?: number;
  /** Keeps the digits that show only when the vertical axis is zoomed. */
  precise?: boolean;
  /** Places on x. */
  cursors?: number[];
  /** Samples in a spectrum. */
  size?: number;
  /** Spreads a spectrum's points for a linear axis of frequency. */
  linear?: boolean;
}

export interface ScopeReply {
  sources: { id: string; label: string }[];
  source?: string;
  /** Rises with each block. The frame is left out if the asker has this one already. */
  serial?: number;
  frame?: Frame;
  /** The stream has sent nothing for longer than its blocks last. */
  silent?: boolean;
}
