// The events of a session's parts. Nodes send them as `msg.payload`, with `event` as the topic too.
import type { FaultCode } from '../../board/fault';
import type { Gap } from '../../driver/protocol';

export interface FaultEvent {
  event: 'fault';
  code: FaultCode;
  message: string;
}

export interface GapEvent extends Gap {
  event: 'gap';
  run: number;
  lost: number;
  cause: 'hardware' | 'flow' | 'both';
  /** The first missing sample. Absent in triggered mode. */
  firstSample?: number;
  /** Present if the stream had no run for this time, and why. */
  during?: 'fault' | 'restart';
}

/** Samples per channel. In triggered mode `lost` are those that were never searched. */
export interface Totals {
  delivered: number;
  lost: number;
  captures: number;
  dropped: number;
}

export type StreamEvent =
  | { event: 'start'; run: number; sampleRate: number; simulated: boolean }
  | ({ event: 'stop'; run: number; produced: number } & Totals)
  | GapEvent
  | { event: 'dropped'; run: number; captures: number }
  | { event: 'warning' | 'recovered'; code: string; message: string }
  /** The stream could not start again once the board was back. */
  | { event: 'error'; message: string };

export type TriggerEvent =
  | {
      event: 'triggered';
      count: number;
      source: string;
      forced: boolean;
      /** The triggering sample's index since the start, and its Unix milliseconds. */
      sample: number;
      timestamp: number;
      deadTime: number;
      armed: boolean;
    }
  | { event: 'dropped'; captures: number; dropped: number }
  /** The board has turned out to lack the input that is watched. */
  | { event: 'error'; message: string };

export type OutputEvent =
  | { event: 'ready' | 'dry' | 'stopped' }
  | { event: 'played'; timestamp: number }
  | { event: 'warning'; code: string; message: string }
  | { event: 'underrun'; message: string };

export function gapEvent(run: number, gap: Gap, firstSample?: number): GapEvent {
  const cause = gap.flow === 0 ? 'hardware' : gap.hardware === 0 ? 'flow' : 'both';
  return {
    event: 'gap',
    run,
    lost: gap.hardware + gap.flow,
    cause,
    ...gap,
    ...(firstSample !== undefined && { firstSample }),
  };
}
