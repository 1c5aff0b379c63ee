// Exported types that have gained fields since the first release. Older code fills them without those fields.
import type * as protocol from './driver/protocol';
import type * as adc from './settings/adc-stream';
import type * as gpio from './settings/gpio';
import type * as session from './settings/session';
import type { Signal } from './settings/simulator';

type MayLack<T, Later extends keyof T> = Omit<T, Later> & Partial<Pick<T, Later>>;

/**
 * Newer code reads the fields `Later` as always there, which optional ones would not allow.
 * A key that is a pattern need not be filled, and yet is read without `undefined`. `T` must not be an interface.
 */
type NeedNotFill<T, Later extends keyof T & string> = Omit<T, Later> & {
  [Key in Later as `${Key}${string}`]: T[Key];
};

export type BoardInfo = NeedNotFill<protocol.BoardInfo, 'simulated' | 'warnings' | 'clockRate' | 'inputs'>;
export type AdcStreamSettings = MayLack<adc.AdcStreamSettings, 'sampleRate'>;
export type GpioOutputSettings = NeedNotFill<gpio.GpioOutputSettings, 'autostart'>;
export type SessionSettings = NeedNotFill<
  MayLack<
    Omit<session.SessionSettings, 'signals'>,
    'host' | 'port' | 'key' | 'linkTimeout' | 'name' | 'timingSeed' | 'clockRate' | 'inputCount'
  >,
  'inputs' | 'steadyTime'
> & { signals: MayLack<Signal, 'phase' | 'harmonics'>[] };
