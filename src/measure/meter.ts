// What a meter is: some figures, with their settings and units, and the code that measures them.
import type { ZodMiniObject } from 'zod/mini';
import type { StreamInfo } from '../block/block';
import type { Parsed } from '../settings/parse';
import type { Channel } from './channel';
import type { Figure, Measurement, Totals } from './figures';
import type { Run, Tier } from './parts';

/** One window of ADC blocks, as meters see it. */
export interface WindowView {
  stream: StreamInfo;
  /** In payload order. They know the samples so far. */
  channels: Channel[];
  tiers: Tier[];
}

/** Some of a window's samples, at one tier's rate. Tier 0 has each sample once; the others repeat them slower. */
export interface Part {
  tier: Tier;
  /** The stretches between gaps. A value is sample × its channel's `gain` + that channel's `input.offset`. */
  runs: Run[];
  /** By run and channel: the period in samples, where one was found. */
  periods: (number | undefined)[][];
}

/** Made anew for each window. */
export interface Meter {
  add?(part: Part): void;
  /** A channel's numbers. Text in place of one is the reason why it is null. */
  figures?(channel: Channel): Record<string, Figure>;
  /** A channel's other fields. */
  details?(channel: Channel): object;
  /** Fields of the measurement itself. Called once, so it may add to `totals`. */
  overall?(totals: Totals): Partial<Measurement>;
}

/** A channel, a line or a pair in a measurement. */
export type Figures = Record<string, unknown>;

/** A figure as a plain number. */
export interface PlainFigure {
  /** The last part of its topic. */
  name: string;
  value: number | null;
  /** Why it is null. */
  reason?: string;
}

export interface FigureSpec {
  /** Left out if it is the input's. */
  unit?: string;
  /** Sent as a plain number where no figures are chosen. */
  isUsual?: boolean;
  /** A plain number has 5 digits of its own size, unless one of these says otherwise. */
  digits?: number;
  digitsOf?: string;
  decimals?: number;
  /** What it reads once the stream is silent, if not null. */
  whenSilent?: 'kept' | 'zero';
  /** For a list: the plain numbers in it. */
  spread?: (figures: Figures) => PlainFigure[];
}

/** Forms import a descriptor too, and the build leaves its `./meter` out of them. */
export interface MeterDescriptor<Schema extends ZodMiniObject = ZodMiniObject> {
  /** Its folder. A `form.html` there is its part of the node's form. */
  name: string;
  /** Its settings, which become the node's. */
  schema: Schema;
  /** Those that can leave as plain numbers. */
  figures: Record<string, FigureSpec>;
  /** Their heading in the form. */
  group?: string;
  /** Always, if left out. */
  isOn?(settings: Parsed<Schema>): boolean;
  /** Throws for bad settings. If one of its figures is `asked` for, returns the settings that turn it on. */
  check?(settings: Parsed<Schema>, asked?: string): Partial<Parsed<Schema>> | void;
  /** The tiers then go on down to one that a single transform holds. */
  needsShortTier?: boolean;
  start?(window: WindowView, settings: Parsed<Schema>): Meter;
  /** If its figures are not a channel's own: where they are, each with the key of the channel that names it. */
  owners?(measurement: Measurement): [string, Figures][];
  /** What is left of its lists and names once the stream is silent. */
  silenced?(figures: Figures): Figures;
  /** A few words for the node's status, if something is wrong with these. */
  trouble?(figures: Figures): string | false | undefined;
}

export const describeMeter = <Schema extends ZodMiniObject>(
  descriptor: MeterDescriptor<Schema>,
): MeterDescriptor<Schema> => descriptor;
