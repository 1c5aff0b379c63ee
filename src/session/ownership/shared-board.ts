// What the users of one board know of each other. These are interfaces, so that no user imports another's class.
import type { AdcSpec, StreamKind } from '../../driver/protocol';
import type { Link } from '../../link/link';
import type { AdcStreamSettings } from '../../settings/adc-stream';
import type { GpioInputSettings, GpioOutputSettings } from '../../settings/gpio';
import type { Noticing } from '../../settings/passed-over';
import type { TriggerSettings } from '../../settings/trigger';
import type { StreamInfo } from '../../block/block';
import type { AppliedCorrections } from './applied-corrections';
import type { Connection } from './connection';

export interface Named<Settings> {
  name: string;
  settings: Settings;
}

export interface StreamPeer<Settings> extends Named<Settings> {
  readonly running: boolean;
  /** Whether it runs, or is about to. */
  readonly engaged: boolean;
  readonly takesCaptures: boolean;
  /** Whether blocks wait for their turn in the flow. */
  readonly paused: boolean;
  haltIfStale(link: Link): Promise<void>;
  launchIfWanted(link: Link): Promise<void>;
  close(): Promise<void>;
}

export interface AdcPeer extends StreamPeer<AdcStreamSettings> {
  /** How the hardware runs for it, while it does. */
  readonly hardware: AdcSpec['hardware'] | undefined;
  readonly decimation: number;
}

export interface GpioPeer extends StreamPeer<GpioInputSettings> {
  checkTrigger(trigger: TriggerSettings | undefined, settings?: GpioInputSettings, runLength?: boolean): void;
}

export interface TriggerPeer extends Named<TriggerSettings> {
  readonly kind: StreamKind;
  streamsChanged(): void;
  noteCapture(stream: StreamInfo): void;
  noteDropped(captures: number): void;
}

/** One session's way to its board, and who is using it. */
export interface SharedBoard {
  connection: Connection;
  corrections: AppliedCorrections;
  adc: Set<AdcPeer>;
  gpio: Set<GpioPeer>;
  outputs: Set<Named<GpioOutputSettings>>;
  triggers: Partial<Record<StreamKind, TriggerPeer>>;
  /** The names of those who set the calibration and the equalizer. */
  correctedBy: { calibration?: string; equalization?: string };
  /** Everything that closes with the session. */
  parts: Set<{ close(): Promise<void> }>;
  warn(message: string): void;
  noticing: Noticing;
}

let lastId = 0;

/** Unique within the process. */
export const nextId = (): number => ++lastId;

/** Brings streams in line with their settings. All stale ones stop first, since they share the hardware. */
export async function realign(streams: Set<StreamPeer<unknown>>, link: Link): Promise<void> {
  for (const stream of streams) await stream.haltIfStale(link);
  await Promise.all([...streams].map((stream) => stream.launchIfWanted(link)));
}
