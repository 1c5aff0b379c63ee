// What a scope draws. Types only, since the editor imports them too.

export interface Trace {
  name: string;
  /** Null where samples are missing. */
  y: (number | null)[];
}

export interface Frame {
  /** `time`: seconds and volts. `logic`: seconds and levels. `spectrum`: hertz and dBV. */
  view: 'time' | 'logic' | 'spectrum';
  x: number[];
  traces: Trace[];
  /** Stretches of x with missing samples. */
  gaps: [number, number][];
  /** For a capture, whose trigger is at x = 0. */
  trigger?: { count: number; forced: boolean };
  sampleRate: number;
  simulated: boolean;
}

export interface FrameRequest {
  view: 'time' | 'spectrum';
  /** Seconds of a continuous stream to show. */
  span?: number;
  /** The stretch of x to zoom in on. */
  zoom?: [number, number];
  /** Keeps to the samples of the last frame. */
  paused?: boolean;
}

export interface ScopeReply {
  sources: { id: string; label: string }[];
  source?: string;
  /** Rises with each block. The frame is left out if the asker has this one already. */
  serial?: number;
  frame?: Frame;
}
