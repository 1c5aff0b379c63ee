import * as z from 'zod/mini';
import { PINS } from '../signal/pins';
import { CLOCK_HZ } from '../signal/units';
import { channelItems } from './channels';
import { choice, exact, integer, list, number, object, optional, withDefault } from './fields';
import type { Parsed } from './parse';
import { passOver } from './passed-over';

export const SHAPES = ['sine', 'square', 'triangle', 'pulse', 'dc', 'codes'] as const;
const MAX_CODES = 1_000_000;

export const SIMULATED_FAULTS = [
  'gateware-swapped',
  'clock-unlocked',
  'interrupts-lost',
  'interrupts-spurious',
  'dma-stopped',
  'loss-counter-limit',
  'worker-crash',
  'left-running',
  'offset-sign',
  'tick-unit',
  'memory-bandwidth',
  'gpio-input-width',
  'gpio-output-fifo',
  'gpio-output-wedged',
  'external-clock',
] as const;

export type SimulatedFault = (typeof SIMULATED_FAULTS)[number];

const frequency = withDefault(number(0.001, CLOCK_HZ / 2, 'Hz'), 1000);

const degrees = number(-3600, 3600, 'deg');
const MAX_HARMONIC = 64;

const harmonicSchema = object({
  order: integer(2, MAX_HARMONIC),
  /** Peak volts. */
  amplitude: number(-100, 100, 'V'),
  phase: withDefault(degrees, 0),
});

export const signalSchema = object({
  shape: withDefault(choice(SHAPES), 'sine'),
  frequency,
  /** Peak volts. Blank is 0.5, or 0 for `dc`. */
  amplitude: optional(number(-100, 100, 'V')),
  offset: withDefault(number(-100, 100, 'V'), 0),
  /** RMS volts. */
  noise: withDefault(number(0, 100, 'V'), 0),
  /** Blank is 0.5, or 0.1 for `pulse`. */
  duty: optional(number(0, 1)),
  /** Degrees by which the signal is ahead. */
  phase: optional(degrees),
  /** Sines that are added, each with its own phase at time 0. */
  harmonics: optional(list(harmonicSchema, 0, MAX_HARMONIC, 'harmonics')),
  codes: optional(list(integer(-8192, 8191), 1, MAX_CODES, 'codes')),
}).check(
  z.refine(({ shape, codes }) => shape !== 'codes' || codes !== undefined, {
    error: 'a signal with a list of codes, since its shape is codes',
  }),
);

const pinSignalSchema = object({ pin: choice(PINS), frequency, duty: withDefault(number(0, 1), 0.5) });

export type Signal = Parsed<typeof signalSchema>;
export type PinSignal = Parsed<typeof pinSignalSchema>;

const DEFAULT_SIGNALS = [
  { shape: 'sine', frequency: 1000, amplitude: 0.8, noise: 0.001 },
  { shape: 'square', frequency: 500, amplitude: 0.5, noise: 0.001 },
  { shape: 'triangle', frequency: 250, amplitude: 0.65, noise: 0.001 },
  { shape: 'pulse', frequency: 750, amplitude: 0.3, noise: 0.001 },
];

/** What can change while the simulator runs. */
export const stimulusSchema = object({
  signals: withDefault(channelItems(exact(signalSchema, passOver), 'signals'), DEFAULT_SIGNALS),
  pinSignals: withDefault(list(exact(pinSignalSchema, passOver), 0, 16, 'pin signals'), []),
  faults: withDefault(list(choice(SIMULATED_FAULTS), 0, SIMULATED_FAULTS.length, 'faults'), []),
});

export type Stimulus = Parsed<typeof stimulusSchema>;
