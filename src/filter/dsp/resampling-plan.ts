// How a change of rate is split into stages, and what it costs. The forms import this too.

/** Shares of the lower of the two rates: flat up to `pass`, and 80 dB down from `stop`. */
export const RESAMPLING_BAND = { pass: 0.4, stop: 0.6 };
/** What each stage is designed for. Kaiser's formulas fall a few dB short for short filters. */
export const DESIGN_ATTENUATION_DB = 90;
export const MAX_RATIO = 1e12;
const MAX_FACTOR = 32;
/** Positions between two samples that have taps of their own. Blending neighbours errs by −96 dB. */
const PHASES = 128;

/** One low-pass filter, evaluated every `step` of its input samples. */
export interface StagePlan {
  step: number;
  /** A multiple of 4. */
  taps: number;
  /** The half-amplitude point, as a share of the stage's input rate. */
  cutoff: number;
  /** 0 where `step` is whole. */
  phases: number;
}

export interface ResamplingPlan {
  /** All but the last have whole steps. Equal rates need none. */
  stages: StagePlan[];
  /** Seconds of input that an output sample needs on either side, and so how long after its time it comes. */
  latency: number;
  /** Multiply-adds for each input sample of one channel. */
  operations: number;
}

function stage(step: number, pass: number, stop: number): StagePlan {
  const span = (DESIGN_ATTENUATION_DB - 7.95) / (14.36 * (stop - pass));
  const phases = Number.isInteger(step) ? 0 : 2 ** Math.ceil(Math.log2(PHASES / Math.max(1, step)));
  return { step, taps: 4 * Math.ceil(span / 4), cutoff: (pass + stop) / 2, phases };
}

/** Early stages stop well short of the output rate, where a wide transition keeps them cheap. */
function nextFactor(ratio: number): number {
  return ratio >= 32 ? Math.min(MAX_FACTOR, Math.floor(ratio / 8)) : Math.floor(ratio / 2);
}

function stagesFor(wholeRatio: number): StagePlan[] {
  const { pass, stop } = RESAMPLING_BAND;
  const stages: StagePlan[] = [];
  let [ratio, divided] = [wholeRatio, 1];
  while (ratio >= 4) {
    const factor = nextFactor(ratio);
    // Only what would fold into the last stage's band must go here.
    stages.push(stage(factor, pass / ratio, 1 / factor - stop / ratio));
    divided *= factor;
    ratio = wholeRatio / divided;
  }
  const width = 1 / Math.max(1, ratio);
  return [...stages, stage(ratio, pass * width, stop * width)];
}

/** Cheap: it builds no filter. Rates are in hertz. */
export function planResampling(inRate: number, outRate: number): ResamplingPlan {
  const ratio = inRate / outRate;
  if (!(inRate > 0 && ratio <= MAX_RATIO && ratio >= 1 / MAX_RATIO))
    throw new RangeError(`${inRate} Hz cannot be resampled to ${outRate} Hz`);
  const stages = inRate === outRate ? [] : stagesFor(ratio);
  let [rate, latency, operations] = [inRate, 0, 1];
  for (const { step, taps, phases } of stages) {
    latency += taps / 2 / rate;
    rate /= step;
    operations += ((phases > 0 ? 2 : 1) * taps * rate) / inRate;
  }
  return { stages, latency, operations };
}
