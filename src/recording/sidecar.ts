// What the JSON file beside each recording says. docs/formats.md describes it.
import type { FileStart } from '../formats/encoder';
import type { StreamInfo, TriggerMark } from '../signal/block';

export interface RecordedGap {
  /** The first missing sample, counted from the file's first. */
  sample: number;
  samples: number;
  /** The part of `samples` that was dropped because the disk was too slow. */
  disk: number;
}

/** One capture, or as much of it as is in this file. */
export interface RecordedCapture {
  /** Where it begins, counted from the file's first sample. */
  sample: number;
  samples: number;
  firstSample: number;
  timestamp: number;
  lostBefore: number;
  deadTime?: number;
  /** `index` counts from `sample`. */
  trigger: TriggerMark;
}

/** What is known when a file begins. */
export interface SidecarHead {
  format: 'redpitaya-stream-recording';
  /** 2 for a file that captures share, whose samples a reader of version 1 would take for consecutive. */
  version: 1 | 2;
  file: string;
  kind: string;
  channels?: number[];
  pins?: string[];
  sampleRate: number;
  /** What to multiply each channel's stored values by to get volts. */
  voltsPerCount?: number[];
  startTime: string;
  timestamp: number;
  firstSample: number;
  /** Samples missing between the previous file and this one. */
  lostBefore: number;
  lostInexact?: boolean;
  simulated: boolean;
  run: number;
  trigger?: TriggerMark;
  calibration?: string;
  equalizer?: string;
  revision?: number;
  unsettled?: number;
  clipLevels?: [number, number][];
  board?: string;
  topic?: string;
  /** The form and the length of the block that the file began with. */
  blockFormat: StreamInfo['format'];
  blockSamples: number;
}

/** What changes while it is written. */
export interface SidecarTotals {
  /** Gaps included. Out of date unless `complete`. */
  samples: number;
  captureCount: number;
  /** Samples that the recorder dropped after the file's last, if no file follows. */
  lostAfter: number;
  complete: boolean;
}

/** The sidecar without its list of `captures`, which is too long to keep in memory or to send. */
export type Sidecar = SidecarHead & SidecarTotals & { gaps: RecordedGap[] };

export interface FileOrigin {
  format: string;
  start: FileStart;
  lostBefore: number;
  topic: string;
}

export function sidecarHead(file: string, { format, start, lostBefore, topic }: FileOrigin): SidecarHead {
  const { stream } = start;
  const { kind, channels, pins, sampleRate, simulated, run, trigger, board } = stream;
  const { calibration, equalizer, revision, clipLevels } = stream;
  const storesVolts = format === 'csv' || stream.format === 'float32le';
  const widening = format === 'wav' && stream.format === 'int8' ? 256 : 1;
  const voltsPerCount = channels.map((_, i) =>
    storesVolts ? 1 : (stream.voltsPerCount?.[i] ?? 1) / widening,
  );
  const skipped = start.index - stream.firstSample;
  const unsettled = Math.max(0, (stream.unsettled ?? 0) - skipped) || undefined;
  return {
    format: 'redpitaya-stream-recording',
    version: start.shared ? 2 : 1,
    file,
    kind,
    ...(kind === 'adc'
      ? { channels, voltsPerCount, clipLevels, calibration, equalizer, revision, unsettled }
      : { pins }),
    sampleRate,
    startTime: new Date(start.timestamp).toISOString(),
    timestamp: start.timestamp,
    firstSample: start.index,
    lostBefore,
    ...(skipped === 0 && stream.lostInexact && { lostInexact: true }),
    simulated,
    run,
    trigger,
    board,
    ...(topic && { topic }),
    blockFormat: stream.format,
    blockSamples: stream.samples,
  };
}
