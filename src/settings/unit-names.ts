// Units and prefixes by the names that people give them.
import { CLOCK_HZ, PREFIXES, prefixOf } from '../signal/units';
import { Unreadable } from './numeral';

/** `factor` × 10^`power` of a base unit. Powers are kept apart, so that 100 ms is exactly 0.1 s. */
export interface Scale {
  factor: number;
  power: number;
}

export interface Dimension {
  /** Completes "is not …". */
  description: string;
  /** Lower-case names of the base unit, which take prefixes. */
  bases: string[];
  /** Lower-case names of other units, with their size in base units. */
  others?: Record<string, number>;
  /** Spellings whose letter case is not the prefix's own: their power of ten, or why they are refused. */
  spellings?: Record<string, number | string>;
}

const UNSCALED: Scale = { factor: 1, power: 0 };

const named = (names: string, size: number): Record<string, number> =>
  Object.fromEntries(names.split(' ').map((name) => [name, size]));

const MILLI_OR_MINUTES = 'it could mean milliseconds or minutes, so write ms or min';
const MEGA_OR_MILLI = 'a capital M means a million, so write ms for milliseconds';
const BITS_OR_BYTES = 'a small b means bits, so write B for bytes';

const clocksAt = (clockRate: number): Record<string, number> => named('clk clks clock clocks', 1 / clockRate);

const TIME: Dimension = {
  description: 'a unit of time, such as ns, us, ms, s, min or h',
  bases: ['s', 'sec', 'secs', 'second', 'seconds'],
  others: {
    ...named('min mins minute minutes', 60),
    ...named('h hr hrs hour hours', 3600),
    ...named('d day days', 86400),
    ...clocksAt(CLOCK_HZ),
  },
  spellings: {
    ...named('MS MSEC MSECS Msec millis', -3),
    micros: -6,
    m: MILLI_OR_MINUTES,
    M: MILLI_OR_MINUTES,
    Ms: MEGA_OR_MILLI,
  },
};

const FREQUENCY: Dimension = {
  description: 'a unit of frequency, such as Hz, kHz or MHz',
  bases: ['hz', 'hertz', 's/s', 'sa/s', 'sps', 'samples/s'],
  spellings: named('mhz ms/s msps', 6),
};

const VOLTAGE: Dimension = {
  description: 'a unit of voltage, such as mV or V',
  bases: ['v', 'volt', 'volts'],
};

export const SIZE: Dimension = {
  description: 'a unit of size, such as kB, MB or GB',
  bases: ['b', 'byte', 'bytes'],
  others: { kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 },
  spellings: { ...named('m mb mB', 6), tb: 12, Kb: BITS_OR_BYTES, Mb: BITS_OR_BYTES, Gb: BITS_OR_BYTES },
};

const ANGLE: Dimension = {
  description: 'a unit of angle, such as deg or rad',
  bases: ['°', 'deg', 'degree', 'degrees'],
  others: named('rad radian radians', 180 / Math.PI),
};

const RATIO: Dimension = {
  description: 'a prefix such as k or M, or %',
  bases: [],
  others: named('ratio fraction', 1),
  spellings: named('% percent Percent PERCENT pct', -2),
};

const COUNT: Dimension = {
  description: 'a prefix such as k or M, and this setting is a count',
  bases: ['sample', 'samples', 'count', 'counts'],
};

const lookUp = <T>(table: Record<string, T> | undefined, name: string): T | undefined =>
  table && Object.hasOwn(table, name) ? table[name] : undefined;

export const isBarePrefix = (name: string): boolean => prefixOf(name) !== undefined;

/** The size of the unit `name`, which may also be a prefix alone. */
export function scaleOf(name: string, dimension: Dimension): Scale | Unreadable {
  const { bases, others, spellings, description } = dimension;
  const spelt = lookUp(spellings, name);
  if (typeof spelt === 'string') return new Unreadable(`"${name}" is unclear: ${spelt}`);
  if (spelt !== undefined) return { factor: 1, power: spelt };
  const lower = name.toLowerCase();
  const factor = bases.includes(lower) ? 1 : lookUp(others, lower);
  if (factor !== undefined) return { factor, power: 0 };
  const worded = PREFIXES.find(({ word }) => lower.replace('mikro', 'micro').startsWith(word));
  const power = (worded ?? prefixOf(name[0]))?.power;
  const base = lower.slice(worded?.word.length ?? 1).replace(/^[ -]/, '');
  if (power !== undefined && (base === '' || bases.includes(base))) return { factor: 1, power };
  return new Unreadable(`"${name}" is not ${description}`);
}

export interface Unit {
  dimension: Dimension;
  scale: Scale;
}

export const PLAIN_COUNT: Unit = { dimension: COUNT, scale: UNSCALED };

/** Seconds, where `clk` is a tick of this clock. */
export const secondsAt = (clockRate: number): Unit => ({
  dimension: { ...TIME, others: { ...TIME.others, ...clocksAt(clockRate) } },
  scale: UNSCALED,
});

/** The unit that a setting is kept in, such as `s` or `MB`. One that is not listed here still takes prefixes. */
export function unitNamed(name: string): Unit {
  if (name === '') return { dimension: RATIO, scale: UNSCALED };
  for (const dimension of isBarePrefix(name) ? [] : [TIME, FREQUENCY, VOLTAGE, SIZE, ANGLE, RATIO, COUNT]) {
    const scale = scaleOf(name, dimension);
    if (!(scale instanceof Unreadable)) return { dimension, scale };
  }
  return { dimension: { description: name, bases: [name.toLowerCase()] }, scale: UNSCALED };
}
