import type { Conditioning } from '../signal/conditioning';
import type { Program } from '../pattern/pattern';
import type { AdcSource } from './adc/adc-source';
import type { AdcSpec, BoardInfo, GpioSpec, OutputNotice, Post } from './protocol';
import type { SourceFor } from './stream/input';

/** Plays patterns on GPIO lines, for each of the session's outputs. */
export interface PatternOutput {
  /** How long it may go without `poll`. Infinity when idle. */
  readonly patienceMs: number;
  open(id: number, mask: number, idle: number, notify: (notice: OutputNotice) => void): void;
  play(id: number, job: number, program: Program): void;
  stop(id: number): void;
  close(id: number): void;
  poll(): void;
}

/** What a backend has of the thread that it runs in. */
export interface BackendHost {
  post: Post;
  /** Gives the driver a turn, for a backend whose news comes through the event loop. */
  wake: () => void;
  /** The last `reopenNote`, if this opening follows soon on another. A fault ends all else that a backend knew. */
  kept: unknown;
  /** Aborted when the session has let go. */
  signal: AbortSignal;
}

/** Where samples come from. Readers, triggers, gaps and credit are the driver's, and the same for all. */
export interface Backend {
  readonly info: BoardInfo;
  /** One runs at a time, for as long as it has streams. May throw a Refusal. */
  openAdc(spec: AdcSpec, conditioning: Conditioning): AdcSource;
  /** While no ADC source runs. */
  setConditioning(conditioning: Conditioning): void;
  readonly gpio?: {
    /** May throw a Refusal. `attend` keeps the ADC served during a wait. */
    openInput(spec: GpioSpec, attend: () => void): SourceFor<GpioSpec>;
    output: PatternOutput;
  };
  /** Throws a BoardFault once the backend cannot be used. */
  assertPresent(): void;
  /** The same, and looks for faults that leave it present. */
  check(): void;
  /** Blocks until there may be news. A backend without this wakes the driver from the event loop instead. */
  wait?(timeoutMs: number): void;
  /** Leaves the source unattended. */
  stall(milliseconds: number): void;
  /** Leaves the hardware safe and free, as far as it can still be reached. */
  shutDown(): void | Promise<void>;
}
