import type { SampledTrigger } from '../../settings/trigger';
import type { Edge } from '../../block/block';
import type { Description, Placement } from '../protocol';
import type { Slot, SlotLog } from './slot-log';

/** A block being put together, a slot at a time, so that no one copy holds the driver up for long. */
export interface Draft {
  /** Adds samples [from, to) of `slot`. Returns how far it got. */
  append(slot: Slot, from: number, to: number): number;
  /** Whether to send the block although it is not full. */
  readonly due: boolean;
  /** The same object for as long as it holds. */
  readonly description: Description;
  /** May add to `placement`. `origin` is the index that the block's stream counts from. */
  finish(placement: Placement, origin: number): ArrayBuffer | Edge[];
}

export type Drafter = (first: number, capacity: number) => Draft;

/** Looks for a trigger condition in consecutive stretches of the ring. */
export interface Search {
  reset(): void;
  feed(slot: Slot, from: number, to: number, found: (index: number) => void): void;
}

/** Samples in a ring, as readers and triggers see them. */
export interface Source {
  readonly log: SlotLog;
  readonly sampleRate: number;
  /** Unix milliseconds. */
  timeOf(index: number): number;
  /** Roughly the sample being taken now. */
  position(): number;
  /** The first index after `index` at which the scale changes. No block runs across one. */
  boundaryAfter(index: number): number;
  /** Where a stream that joins now begins. */
  joinAt(): number;
  search(settings: SampledTrigger): Search;
}
