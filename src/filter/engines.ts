// The two kinds of filter behind one face, for all channels of a stream.
import { checkRate, type Operation } from '../settings/filter';
import { designFilter, type FilterSpec } from './dsp/design';
import { Resampler } from './dsp/resampler';
import { SectionFilter, type Lane } from './dsp/section-filter';
import type { Range } from './dsp/workspace';

/** Indices count from the stream's start, each at its own rate. */
export interface Engine {
  readonly outRate: number;
  /** The first output at or after an input. */
  outputAt(input: number): number;
  /** The first output in which the inputs before this one no longer show. */
  settledAfter(input: number): number;
  /** The first output that no longer counts as clipped, if inputs before this one were. */
  unclippedAfter(input: number): number;
  restart(input: number): void;
  outputsFor(inputs: number): number;
  process(lanes: Lane[]): Range[];
  /** For each channel, the unsettled outputs that are still owed up to the last input. */
  finish(): Float32Array[];
}

function recursive(spec: FilterSpec, rate: number): Engine {
  checkRate(spec, rate);
  const design = designFilter(spec, rate);
  const filter = new SectionFilter(design);
  return {
    outRate: rate,
    outputAt: (input) => input,
    settledAfter: (input) => input + design.settling,
    unclippedAfter: (input) => input,
    restart: () => filter.restart(),
    outputsFor: (inputs) => inputs,
    process(lanes) {
      const ranges = filter.process(lanes);
      if (!filter.isFinite)
        throw new Error('The block has a sample that is NaN or infinite, and counts as lost');
      return ranges;
    },
    finish: () => [],
  };
}

function resampling(inRate: number, outRate: number, channels: number): Engine {
  const resamplers = Array.from({ length: channels }, () => new Resampler(inRate, outRate));
  const [first] = resamplers;
  return {
    outRate,
    outputAt: (input) => first.outputAt(input),
    settledAfter: (input) => first.firstOutputWithin(input),
    unclippedAfter: (input) => first.firstOutputWithin(input),
    restart: (input) => resamplers.forEach((resampler) => resampler.restart(input, { unsettled: true })),
    outputsFor: (inputs) => first.outputsFor(inputs),
    process: (lanes) =>
      lanes.map(({ input, factor, offset, output }, i) => {
        resamplers[i].process(input, factor, offset, output);
        return resamplers[i].range;
      }),
    finish: () => resamplers.map((resampler) => resampler.finish()),
  };
}

export const engineFor = (operation: Operation, rate: number, channels: number): Engine =>
  operation.operation === 'resample'
    ? resampling(rate, operation.sampleRate, channels)
    : recursive(operation, rate);
