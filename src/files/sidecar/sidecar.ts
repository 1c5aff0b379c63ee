// What the JSON file beside each recording says. docs/formats.md describes it.
import type { FileStart } from '../format';
import { hasSensors } from '../sensors';
import { writingOf, type WrittenFormat } from '../formats';
import { voltsScale, type StreamInfo, type TriggerMark } from '../../block/block';
import { inputOf, rangeInUnit } from '../../block/inputs';

export interface Span {
  /** Counted from the file's first. */
  sample: number;
  samples: number;
}

export interface FileSpans {
  /** Present if the blocks had `clipped`. `channels` are the numbers of those that did clip. */
  clippedSpans?: (Span & { channels: number[] })[];
  unsettledSpans?: Span[];
}

/** value = what is stored × `voltsPerCount` × scale + offset. Without `inputs`, that is in volts. */
type Scaling = Pick<StreamInfo, 'voltsPerCount' | 'inputs' | 'clipLevels'>;
type Source = Pick<StreamInfo, 'kind' | 'pins' | 'simulated' | 'run' | 'trigger' | 'board'>;
type Corrections = Pick<StreamInfo, 'calibration' | 'equalizer' | 'revision' | 'unsettled'>;
/** Where a file or a capture begins in its stream, and what is missing between the previous one and it. */
export type Place = Pick<StreamInfo, 'firstSample' | 'timestamp' | 'lostBefore' | 'lostInexact'>;

export interface RecordedGap extends Span {
  /** The part of `samples` that was dropped because the disk was too slow. */
  disk: number;
  /** Present when `samples` is an estimate. */
  inexact?: boolean;
}

/** One capture, or as much of it as is in this file. */
export interface RecordedCapture extends Span, Place {
  deadTime?: number;
  /** `index` counts from `sample`. */
  trigger: TriggerMark;
}

/** What is known when a file begins. */
export interface SidecarHead extends Source, Place, Scaling, Corrections {
  format: 'redpitaya-stream-recording';
  /** 2 where a reader of version 1 would err: it takes shared captures for consecutive, and any unit for volts. */
  version: 1 | 2;
  file: string;
  channels?: number[];
  sampleRate: number;
  startTime: string;
  topic?: string;
  /** The form and the length of the block that the file began with. */
  blockFormat: StreamInfo['format'];
  blockSamples: number;
  /** CSV: the blocks' own, where the file holds converted values. */
  blockScaling?: Scaling;
}

/** By this the node that finished a file knows it again, and its age. */
export interface Seal {
  start: number;
  clock: number;
  file: string;
  content: string;
}

/** What changes while it is written. */
export interface SidecarTotals extends FileSpans {
  /** Gaps included. Out of date unless `complete`. */
  samples: number;
  captureCount: number;
  /** Samples that were lost after the file's last, if no file follows. */
  lostAfter: number;
  complete: boolean;
  /** Unix milliseconds just after the last sample, where the board's clock has drifted since `timestamp`. */
  endTimestamp?: number;
}

/** The sidecar without its list of `captures`, which is too long to keep in memory or to send. */
export type Sidecar = SidecarHead & SidecarTotals & { gaps: RecordedGap[] };

/** Given a closed data file, and what its sidecar is about to say. */
export type Sealer = (path: string, sidecar: Sidecar) => Promise<Seal | undefined>;

export interface FileOrigin {
  format: WrittenFormat;
  start: FileStart;
  lostBefore: number;
  topic: string;
}

/** Describes the values in the file as a block's description does its samples. */
function storedScaling({ format, start: { stream } }: FileOrigin): Scaling & { blockScaling?: Scaling } {
  const { channels, voltsPerCount, clipLevels } = stream;
  const inputs = hasSensors(stream) ? stream.inputs : undefined;
  const { holdsValues, int8Widening = 1 } = writingOf(format);
  if (!holdsValues) {
    const stored = channels.map(
      (_, i) => voltsScale(stream, i) / (stream.format === 'int8' ? int8Widening : 1),
    );
    return { voltsPerCount: stored, ...(inputs && { inputs }), clipLevels };
  }
  const isConverted =
    stream.format !== 'float32le' || inputs?.some(({ scale, offset }) => scale !== 1 || offset);
  return {
    voltsPerCount: channels.map(() => 1),
    ...(inputs && { inputs: inputs.map((input) => ({ ...input, scale: 1, offset: 0 })) }),
    clipLevels: clipLevels?.map((levels, i) => rangeInUnit(levels, inputOf(stream, i))),
    ...(isConverted && { blockScaling: { voltsPerCount, inputs, clipLevels } }),
  };
}

export function sidecarHead(file: string, origin: FileOrigin): SidecarHead {
  const { start, lostBefore, topic } = origin;
  const { stream } = start;
  const { kind, channels, pins, sampleRate, simulated, run, trigger, board } = stream;
  const { calibration, equalizer, revision } = stream;
  const skipped = start.index - stream.firstSample;
  const unsettled = Math.max(0, (stream.unsettled ?? 0) - skipped) || undefined;
  return {
    format: 'redpitaya-stream-recording',
    version: start.shared || hasSensors(stream) ? 2 : 1,
    file,
    kind,
    ...(kind === 'adc'
      ? { channels, ...storedScaling(origin), calibration, equalizer, revision, unsettled }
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
