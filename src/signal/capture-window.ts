// A trigger's times, which users give in samples or in seconds, as the samples that the driver counts.
import { planResampling } from '../filter/dsp/resampling-plan';

/** Samples, or seconds. */
export type Span = number | `${number} s`;

export interface Window<Length = number> {
  pre: Length;
  post: Length;
  holdoff: Length;
}

/** How captures relate to the samples in which the trigger is found. */
export interface CaptureClock {
  /** Of the captures. */
  sampleRate: number;
  /** Searched samples for each captured one, and how many more a filter needs at either end. */
  ratio: number;
  margin: number;
}

export const plainClock = (sampleRate: number): CaptureClock => ({ sampleRate, ratio: 1, margin: 0 });

const SPARE_SAMPLES = 8;

/** For windows that are found at the hardware's rate, and resampled afterwards. */
export function resamplingClock(hardwareRate: number, sampleRate: number): CaptureClock {
  const margin = Math.ceil(planResampling(hardwareRate, sampleRate).latency * hardwareRate) + SPARE_SAMPLES;
  return { sampleRate, ratio: hardwareRate / sampleRate, margin };
}

export const samplesIn = (span: Span, sampleRate: number): number =>
  typeof span === 'number' ? span : Math.round(parseFloat(span) * sampleRate);

export function windowAt(
  { pre, post, holdoff }: Window<Span>,
  { sampleRate, ratio, margin }: CaptureClock,
): Window {
  const searched = (span: Span, least = 0): number =>
    Math.ceil(Math.max(least, samplesIn(span, sampleRate)) * ratio);
  return { pre: searched(pre) + margin, post: searched(post, 1) + margin, holdoff: searched(holdoff) };
}

/** The reverse, for `pre` or `post`. */
export const capturedOf = (searched: number, { ratio, margin }: CaptureClock): number =>
  Math.floor((searched - margin) / ratio + 1e-9);
