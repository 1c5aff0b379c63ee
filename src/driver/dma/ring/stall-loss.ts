import { PRE_COUNTER_MASK } from '../../../board/registers';
import { clamp, roundDown } from '../../../signal/units';
import type { Stall } from './handover';
import type { RingOwner } from './ring-owner';
import type { Loss } from '../../stream/slot-log';

const MODULUS = PRE_COUNTER_MASK + 1;
/** A figure further than this from the loss counter's, or from the clock's, is not believed. */
const PLAUSIBLE = { words: 64, milliseconds: 5, share: 0.001 };

/** A loss counter can be a word off, and further when words come so fast that several fall into a stalled burst. */
export const counterTolerance = (wordSamples: number, decimation: number): number =>
  wordSamples * (wordSamples * decimation < 64 ? 4 : 1);

/** The difference between two readings of the sample counter, which wraps. */
export const countsApart = (later: number, earlier: number): number =>
  later - earlier - MODULUS * Math.round((later - earlier) / MODULUS);

/** The least and the most that can have been lost: the engine resumes with the word that is being made. */
function bounds(owner: RingOwner, [before, after]: [number, number], near: number): [number, number] {
  const { log, wordSamples } = owner;
  const lossAt = (count: number): number =>
    near + countsApart(roundDown(count, wordSamples), log.rawNext + near);
  return [lossAt(before), lossAt(after)];
}

interface Evidence {
  /** By the loss counter, and by the buffers' timestamps. */
  counted?: number;
  stamped?: number;
  /** Whether an earlier estimate has moved the indexes away from the sample counter. */
  adrift: boolean;
}

/** What a stall cost, from the end of the log on, and whether the indexes are adrift after it. */
export function sizeLoss(
  owner: RingOwner,
  { resumedMs, bracket, distrusted }: Stall,
  { counted, stamped, adrift }: Evidence,
): Loss & { adrift: boolean } {
  const { log, wordSamples, lossTolerance } = owner;
  const byClock = Math.round(owner.rawIndexAt(resumedMs) - log.rawNext);
  const clockError =
    owner.rawIndexAt(resumedMs + PLAUSIBLE.milliseconds) -
    owner.rawIndexAt(resumedMs) +
    PLAUSIBLE.share * byClock;
  const trusted = distrusted ? undefined : counted;
  const [near, error] =
    trusted === undefined ? [byClock, clockError] : [trusted, PLAUSIBLE.words * wordSamples];
  const [least, most] = bracket ? bounds(owner, bracket, near) : [0, 0];

  const plausible = least > 0 && near >= least - error && near <= most + error;
  const samples = clamp(trusted ?? least + roundDown((most - least) / 2, wordSamples), least, most);
  const open = Math.max(samples - least, most - samples);

  if (trusted !== undefined) {
    if (adrift || !plausible) return { samples: trusted, tolerance: lossTolerance, adrift };
    return { samples, tolerance: Math.min(open, lossTolerance), adrift };
  }
  if (plausible) {
    const narrow = open <= lossTolerance;
    return {
      samples,
      tolerance: narrow ? open : 0,
      inexact: adrift || !narrow || counted === undefined,
      adrift: !narrow,
    };
  }
  const estimate = stamped !== undefined && Math.abs(stamped - byClock) <= clockError ? stamped : byClock;
  return { samples: Math.max(1, Math.round(estimate)), inexact: true, adrift: true };
}
