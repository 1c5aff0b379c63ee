import type { Counts } from '../../signal/kernels';
import type { Slot } from '../stream/slot-log';

/** Finds a channel's samples in a source's ring. Ranges are stream indexes within one slot. */
export interface AdcSamples {
  /** For the kernels, which only copy from it in bulk. Valid until the next call. */
  view(channel: number, slot: Slot, from: number, to: number): Counts;
  copy(channel: number, slot: Slot, from: number, to: number, target: Uint8Array, at: number): void;
}
