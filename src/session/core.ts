import type { StreamKind } from '../driver/protocol';
import type { AdcStream } from './adc-stream';
import type { Conditioner } from './conditioner';
import type { Connection } from './connection';
import type { GpioInput } from './gpio-input';
import type { GpioOutput } from './gpio-output';
import type { Trigger } from './trigger';

/** What the parts of one session share, and who they are. */
export interface Core {
  connection: Connection;
  conditioner: Conditioner;
  adc: Set<AdcStream>;
  gpio: Set<GpioInput>;
  outputs: Set<GpioOutput>;
  triggers: Partial<Record<StreamKind, Trigger>>;
  /** The names of those who set the calibration and the equalizer. */
  conditioners: { calibration?: string; equalization?: string };
  /** Everything that closes with the session. */
  parts: Set<{ close(): Promise<void> }>;
  warn(message: string): void;
}

export interface Named<Settings> {
  name: string;
  settings: Settings;
}

let lastId = 0;

/** Unique within the process. */
export const nextId = (): number => ++lastId;
