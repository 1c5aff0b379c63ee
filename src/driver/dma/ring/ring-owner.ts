import type { RegisterPort } from '../hardware';
import type { Span } from '../../layout';
import type { SlotLog } from '../../stream/slot-log';

export interface RingRegisters {
  name: 'ADC' | 'GPIO';
  port: RegisterPort;
  control: number;
  status: number;
  size: number;
  /** By lane, then by buffer. */
  addresses: readonly (readonly number[])[];
  /** By lane, the address of the next burst. Empty where the gateware does not tell. */
  pointers: readonly number[];
}

/** Counts the samples that are made, written or not, modulo 2³¹. */
export interface SampleCounter {
  read(): number;
  sampleUs: number;
}

/** An input's DMA engine, as its ring needs to know it. Counts are in the hardware's samples. */
export interface RingOwner {
  registers: RingRegisters;
  lanes: Span[];
  slotBytes: number;
  /** The longest and the shortest that a slot takes to fill. */
  slotMs: number;
  shortestSlotMs: number;
  /** The engine keeps and drops samples in words of this many. */
  wordSamples: number;
  /** How far a loss counter may be off. */
  lossTolerance: number;
  log: SlotLog;
  /** False if the DMA restarts: indexes then come from the clock, and say nothing about its drift. */
  unbroken: boolean;
  counter?: SampleCounter;
  /** Whether the loss before a buffer is read once that is full, and not while it is being written. */
  countsLossLate: boolean;
  /** The samples lost before `buffer`; undefined if the counter cannot tell. */
  readLoss(buffer: number): number | undefined;
  /** A full buffer's timestamp, in sample periods, on gateware that has them. */
  readStamp?(buffer: number): number | undefined;
  /** Called with the timestamp of each slot, just before that is logged. */
  sawStamp?(stamp: number): void;
  /** Whether the engine, writing the slot at `address` with `unlogged` full ones before it, has dropped samples uncounted. */
  overflowed?(address: number, unlogged: number): boolean;
  /** The samples in a slot, and how many of them are in its last word. */
  samplesIn(sequence: number, offset: number): { all: number; last: number };
  /** The time of one of the hardware's samples, and back. */
  rawTime(rawIndex: number): number;
  rawIndexAt(milliseconds: number): number;
}
