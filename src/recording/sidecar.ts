// The JSON file beside each recording. docs/formats.md describes it.
import type { FileStart } from '../formats/encoder';
import type { TriggerMark } from '../signal/block';

export interface RecordedGap {
  /** The first missing sample, counted from the file's first. */
  sample: number;
  samples: number;
  /** The part of `samples` that was dropped because the disk was too slow. */
  disk: number;
}

export interface Sidecar {
  format: 'redpitaya-stream-recording';
  version: 1;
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
  /** Gaps included. Out of date unless `complete`. */
  samples: number;
  gaps: RecordedGap[];
  complete: boolean;
  simulated: boolean;
  run: number;
  trigger?: TriggerMark;
  calibration?: string;
  equalizer?: string;
  board?: string;
}

export function newSidecar(file: string, format: string, start: FileStart, lostBefore: number): Sidecar {
  const { kind, channels, pins, sampleRate, simulated, run, trigger, calibration, equalizer, board } =
    start.stream;
  const storesVolts = format === 'csv' || start.stream.format === 'float32le';
  const widening = format === 'wav' && start.stream.format === 'int8' ? 256 : 1;
  const voltsPerCount = channels.map((_, i) =>
    storesVolts ? 1 : (start.stream.voltsPerCount?.[i] ?? 1) / widening,
  );
  return {
    format: 'redpitaya-stream-recording',
    version: 1,
    file,
    kind,
    ...(kind === 'adc' ? { channels, voltsPerCount, calibration, equalizer } : { pins }),
    sampleRate,
    startTime: new Date(start.timestamp).toISOString(),
    timestamp: start.timestamp,
    firstSample: start.index,
    lostBefore,
    samples: 0,
    gaps: [],
    complete: false,
    simulated,
    run,
    trigger,
    board,
  };
}
