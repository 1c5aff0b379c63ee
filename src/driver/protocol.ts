// What the session and the worker say to each other: plain messages only.
import type { FaultCode } from '../board/fault';
import type { Gateware, SessionSettings } from '../settings/session';
import type { Stimulus } from '../settings/simulator';
import type { TriggerSettings } from '../settings/trigger';
import type { Edge, Input, StreamInfo } from '../block/block';
import type { Conditioning } from '../signal/conditioning';
import type { Program } from '../pattern/pattern';
import { clockRateOf, type Clocked } from '../signal/clock-rate';

export type StreamKind = StreamInfo['kind'];

export type BoardInfo = {
  simulated: boolean;
  /** What the user should know about this opening. */
  warnings: string[];
  gateware: Gateware;
  /** Hertz. */
  clockRate: number;
  /** How many analogue inputs the board has. */
  inputs: number;
  regionAddress: number;
  regionBytes: number;
  eeprom: Uint8Array;
  description: Record<string, string>;
};

interface ReaderSpec {
  triggered: boolean;
  blockSamples: number;
  /** Blocks that may await an acknowledgement; 0 leaves pacing to the event loop. */
  ackWindow: number;
}

export interface AdcSpec extends ReaderSpec {
  kind: 'adc';
  /** What all ADC streams of a session share. */
  hardware: Clocked & {
    decimation: number;
    averaging: boolean;
    resolution: 8 | 16;
    ramp: boolean;
    hardwareTrigger: boolean;
  };
  /** Present for a stream that is filtered and resampled to this rate. */
  sampleRate?: number;
  channels: number[];
  /** In the order of `channels`. */
  inputs: Input[];
  format: 'raw' | 'volts' | 'units';
}

export interface GpioSpec extends ReaderSpec {
  kind: 'gpio';
  /** What all GPIO input streams of a session share. */
  hardware: Clocked & { decimation: number; runLength: boolean };
  mask: number;
  invert: number;
  /** 0 for blocks of samples. */
  maxEdges: number;
}

export type StreamSpec = AdcSpec | GpioSpec;

/** Of the hardware's samples, before any resampling. */
export const decimatedRate = (hardware: StreamSpec['hardware']): number =>
  clockRateOf(hardware) / hardware.decimation;

export const rateOfSpec = (spec: StreamSpec): number =>
  (spec.kind === 'adc' ? spec.sampleRate : undefined) ?? decimatedRate(spec.hardware);

/** Missing samples, by who lost them. */
export interface Gap {
  hardware: number;
  flow: number;
  inexact: boolean;
  /** Present where the count could not be proved: it may be off by this many samples. */
  tolerance?: number;
}

/** What differs from block to block. */
export type Placement = Pick<
  StreamInfo,
  | 'samples'
  | 'firstSample'
  | 'lostBefore'
  | 'lostInexact'
  | 'timestamp'
  | 'trigger'
  | 'deadTime'
  | 'unsettled'
  | 'clipped'
  | 'initial'
>;

/** What seldom does, and is therefore sent only when it has changed. The session adds the rest. */
export type Description = Omit<StreamInfo, keyof Placement | 'sampleRate' | 'run' | 'simulated'>;

export interface BlockNotice {
  type: 'block';
  payload: ArrayBuffer | Edge[];
  placement: Placement;
  description?: Description;
  /** The credit that it takes. */
  cost: number;
  /** If it is inexact, so is the count of samples, and this block opens a new run. */
  gap?: Gap;
}

/** Such a notice is no block: it tells how far quiet lines have got. The remote protocol marks it by its cost. */
export const QUIET_REPORT_COST = 0;

export const isQuietReport = ({ cost }: BlockNotice): boolean => cost === QUIET_REPORT_COST;

export type StreamNotice =
  | BlockNotice
  /** Triggered: samples that were never searched, and captures that were dropped. Paced: the loss so far. */
  | { type: 'missed'; gap: Gap; captures: number }
  | { type: 'ended'; produced: number; unsent: Gap };

export type OutputNotice =
  | { type: 'driving' }
  | { type: 'finished'; job: number; outcome: 'played' | 'stopped' | 'underrun'; timestamp: number }
  | { type: 'dry' }
  | { type: 'underrun' }
  /** The job goes on beyond what this gateware plays exactly. */
  | { type: 'inexact'; job: number }
  /** The engine plays nothing. All jobs are dropped. */
  | { type: 'wedged' }
  /** `serve` has closed this output, since its client fell silent. */
  | { type: 'released' };

export type InterruptHealth = 'ok' | 'lost' | 'spurious';

export type Notice =
  | { about: 'stream'; id: number; notice: StreamNotice }
  /** Instead of the stream's start, and before the reply to `startStream`. Nothing more follows for this id. */
  | { about: 'refusal'; id: number; notice: { type: 'refused'; message: string } }
  | { about: 'output'; id: number; notice: OutputNotice }
  | { about: 'disarmed'; kind: StreamKind }
  | { about: 'interrupts'; health: InterruptHealth }
  /** The gateware is about to be loaded. */
  | { about: 'loading' }
  /** For the next opening, if one follows soon. */
  | { about: 'reopenNote'; value: unknown }
  | { about: 'speed'; speed: number }
  /** How far the steady clock is ahead of timestamps that stay steady. */
  | { about: 'drift'; milliseconds: number }
  /** A board on the network has not been heard for a while, or not yet. */
  | { about: 'stall'; stalled: boolean }
  /** Before a run over the network ends: the Unix milliseconds up to which the board's samples are known to have been seen. */
  | { about: 'reached'; timestamp: number }
  | { about: 'warning'; message: string }
  | { about: 'fault'; code: FaultCode; message: string }
  | { about: 'reply'; call: number; result: unknown };

/** The stream of which this notice is the last, if it is one's. */
export const streamEndedBy = (notice: Notice): number | undefined =>
  notice.about === 'refusal' || (notice.about === 'stream' && notice.notice.type === 'ended')
    ? notice.id
    : undefined;

export interface DriverCalls {
  setConditioning(conditioning: Conditioning): void;
  startStream(id: number, spec: StreamSpec): void;
  /** What is still in the ring is delivered first, as far as the credit for that reaches. */
  stopStream(id: number): void;
  credit(id: number, messages: number, bytes: number): void;
  /** Caps the bytes that each stream has on their way, for a slow link. Infinity lifts the cap. */
  limitFlight(bytes: number): void;
  /** Levels are in volts here. */
  setTrigger(kind: StreamKind, settings: TriggerSettings | undefined, count?: number): void;
  armTrigger(kind: StreamKind, armed: boolean): void;
  /** Resolves when the armed trigger has the samples before a trigger, or when it has nothing to wait for. */
  awaitWatching(kind: StreamKind): Promise<void>;
  /** Resolves when the input's converters run, which on the streaming server is well after a start. */
  awaitSampling(kind: StreamKind): Promise<void> | undefined;
  forceTrigger(kind: StreamKind): void;
  openOutput(id: number, mask: number, idle: number): void;
  play(id: number, job: number, program: Program): void;
  stopOutput(id: number): void;
  closeOutput(id: number): void;
  /** Leaves the hardware unattended, to provoke loss. */
  stall(milliseconds: number): void;
  /** Ticks of the timestamp counter per clock, between the last two buffers; undefined if unknown. */
  ticksPerClock(): number | undefined;
}

export interface SimulatorState {
  seconds: number;
  /** The GPIO lines that are outputs, and the level of every line. */
  driven: number;
  levels: number;
  /** Samples that the ADC has made since it was last started. */
  adcSamples: number;
}

export interface SimulatorCalls {
  step(seconds: number, waitForFlow: boolean): Promise<void>;
  stimulate(stimulus: Stimulus): void;
  inspect(): SimulatorState;
}

export interface WorkerCalls extends DriverCalls, SimulatorCalls {
  open(settings: SessionSettings, reopenNote?: unknown): BoardInfo;
  close(): void;
}

export interface Call {
  method: keyof WorkerCalls;
  args: unknown[];
  /** Absent when no reply is wanted. */
  call?: number;
}

export type Post = (notice: Notice, transfer?: ArrayBuffer[]) => void;
