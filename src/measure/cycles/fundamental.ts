// Which of a signal's steady tones is its fundamental.
import { Spectrum, strongestFirst } from '../../signal/spectrum';
import { DECIMATION, lowerRate, USABLE_SHARE, WHOLE_SAMPLES } from '../lower-rate';
import { NO_CYCLE } from './cycle';

export interface Fundamental {
  /** In samples. */
  period: number;
  /** The mean square of it and its harmonics. */
  power: number;
  /** The number of the strongest of them. */
  loudest: number;
}

/** Frequencies are in cycles a sample. */
interface Tone {
  frequency: number;
  amplitude: number;
  /** How far off the frequency may be. */
  doubt: number;
}

interface Family {
  frequency: number;
  power: number;
  members: number;
  hasFirst: boolean;
  loudest: number;
}

/** High tones need no more than these to be found. */
const SEGMENTS = { length: 16384, count: 8 };
const MAX_TONES = 1000;
const CANDIDATES = 8;
/** Fewer tones than this may be multiples of a missing fundamental by chance. */
const MIN_MEMBERS = 5;
/**
 * What lies between a tone's harmonics, at a half or a third of their spacing, is a disturbance up to the first
 * share of the power, and shows a lower fundamental from the second.
 */
const BETWEEN = { disturbance: 0.16, fundamental: 0.19 };

function tonesOf(samples: Float32Array, rate = 1): Tone[] {
  const isWhole = samples.length <= WHOLE_SAMPLES;
  const spectrum = new Spectrum(isWhole ? samples.length : SEGMENTS.length, rate);
  spectrum.add(samples, SEGMENTS.count);
  const doubt = (0.25 * rate) / spectrum.length;
  const from = isWhole ? 0 : (USABLE_SHARE * rate) / DECIMATION;
  const own = spectrum.tones(from - 4 * doubt, rate === 1 ? Infinity : USABLE_SHARE * rate);
  const lower = isWhole ? [] : tonesOf(lowerRate(samples), rate / DECIMATION);
  // A tone on the border may be found at both rates.
  const highest = lower.reduce((most, { frequency }) => Math.max(most, frequency), -Infinity);
  const added = own.filter(({ frequency }) => frequency > highest + 4 * doubt).slice(0, MAX_TONES);
  return [...lower, ...added.map(({ frequency, amplitude }) => ({ frequency, amplitude, doubt }))];
}

/** The tones, in rising order, that are multiples of about `guess`. Each one found sharpens the guess. */
function familyOf(tones: Tone[], guess: number): Family {
  const family = { frequency: guess, power: 0, members: 0, hasFirst: false, loudest: 1 };
  let [weights, weighted, highest] = [0, 0, 0];
  for (const { frequency, amplitude, doubt } of tones) {
    const order = Math.round(frequency / family.frequency);
    const allowed = Math.min(2 * doubt, family.frequency / 10);
    if (order < 1 || Math.abs(frequency - order * family.frequency) > allowed) continue;
    const weight = ((amplitude * order) / doubt) ** 2;
    weights += weight;
    weighted += (weight * frequency) / order;
    family.frequency = weighted / weights;
    family.power += amplitude ** 2 / 2;
    family.members++;
    family.hasFirst ||= order === 1;
    if (amplitude > highest) [highest, family.loudest] = [amplitude, order];
  }
  return family;
}

/** The strongest tones, the lowest, and the spacing around the strongest, for a fundamental that is missing. */
function familiesOf(rising: Tone[], strongest: Tone[]): Family[] {
  const [top] = strongest;
  const place = rising.indexOf(top);
  const spacings = [rising[place - 1], rising[place + 1], ...strongest.slice(1, 3)].flatMap((other) => {
    const order = other && Math.round(top.frequency / Math.abs(other.frequency - top.frequency));
    return order >= 1 ? [familyOf(rising, top.frequency / order)] : [];
  });
  const present = [...new Set([...strongest, ...rising.slice(0, 3)])];
  return [
    ...present.map(({ frequency }) => familyOf(rising, frequency)),
    ...spacings.filter(({ members }) => members >= MIN_MEMBERS),
  ];
}

/** The highest frequency whose harmonics hold most of the tones' power. Undefined without steady tones. */
export function findFundamental(samples: Float32Array): Fundamental | typeof NO_CYCLE.ambiguous | undefined {
  const all = tonesOf(samples).sort(strongestFirst);
  if (all.length === 0) return undefined;
  const tones = all.filter(({ amplitude }) => amplitude > all[0].amplitude / 100);
  const total = tones.reduce((sum, { amplitude }) => sum + amplitude ** 2 / 2, 0);
  const rising = tones.toSorted((a, b) => a.frequency - b.frequency);
  let family = familiesOf(rising, tones.slice(0, CANDIDATES))
    .filter(({ power }) => power > 0.52 * total)
    .sort((a, b) => b.frequency - a.frequency)
    .at(0);
  while (family) {
    const { frequency, power, loudest }: Family = family;
    const [lower] = [2, 3].map((by) => familyOf(rising, frequency / by)).sort((a, b) => b.power - a.power);
    const between = 1 - power / lower.power;
    const isPlausible = lower.hasFirst || lower.members >= MIN_MEMBERS;
    if (!isPlausible || !(between > BETWEEN.disturbance)) return { period: 1 / frequency, power, loudest };
    family = between < BETWEEN.fundamental ? undefined : lower;
  }
  return total > 0 ? NO_CYCLE.ambiguous : undefined;
}
