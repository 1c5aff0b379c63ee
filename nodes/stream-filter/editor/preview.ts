// What an operation does, in words and as a curve. The form does not know the stream's rate, and assumes a high one.
import type { Operation } from '../../../src/settings/filter';
import { designFilter, type FilterSpec } from '../../../src/filter/dsp/design';
import { planResampling, RESAMPLING_BAND } from '../../../src/filter/dsp/resampling-plan';
import { gainOf, warp } from '../../../src/filter/dsp/sections';
import { sincTable } from '../../../src/filter/dsp/sinc-table';
import { withPrefix } from '../../../src/signal/units';

export interface Preview {
  text: string;
  title: string;
  frequencies: number[];
  gains: number[];
}

const POINTS = 601;

const hertz = (value: number): string => withPrefix(value, 'Hz');
const logSpaced = (low: number, high: number): number[] =>
  Array.from({ length: POINTS }, (_, i) => low * (high / low) ** (i / (POINTS - 1)));

const NOTES: Partial<Record<FilterSpec['operation'], [text: string, title: string]>> = {
  integrate: ['g and m/s² become mm/s. ', 'Response beside an exact integral'],
  envelope: ['Sends the peak amplitude of what lies in the band. ', 'Response of the band'],
};

function filterPreview(spec: FilterSpec): Preview {
  const [low, high] = 'cutoff' in spec ? [spec.cutoff, spec.cutoff] : [spec.from, spec.to];
  // A narrow band gets a narrow plot.
  const margin = low === high ? 30 : Math.min(30, (high / low) ** 4);
  const rate = 1000 * high;
  const { sections, settling } = designFilter(spec, rate);
  const frequencies = logSpaced(low / margin, high * margin);
  const ideal = (frequency: number): number =>
    spec.operation === 'integrate' ? 1 / (2 * Math.PI * frequency) : 1;
  const [note, title] = NOTES[spec.operation] ?? ['', 'Frequency response'];
  return {
    text:
      `${note}The stream must be faster than ${withPrefix(2 * high, 'S/s')}. ` +
      `The result settles about ${withPrefix(settling / rate, 's', 2)} after a start or a gap.`,
    title,
    frequencies,
    gains: frequencies.map((frequency) => gainOf(sections, warp(frequency, rate)) / ideal(frequency)),
  };
}

function resamplingPreview(rate: number): Preview {
  const step = 3;
  const taps = sincTable(planResampling(step * rate, rate).stages[0]);
  const gainAt = (frequency: number): number => {
    const angle = (2 * Math.PI * frequency) / (step * rate);
    return Math.abs(taps.reduce((sum, tap, i) => sum + tap * Math.cos(angle * (i + 1 - taps.length / 2)), 0));
  };
  const frequencies = logSpaced(rate / 8, 0.9 * rate);
  const { pass, stop } = RESAMPLING_BAND;
  const { latency } = planResampling(20 * rate, rate);
  return {
    text:
      `From a faster stream: flat to ${hertz(pass * rate)}, and 80 dB down from ${hertz(stop * rate)}. ` +
      `Samples keep their true times, and leave about ${withPrefix(latency, 's', 2)} later.`,
    title: 'Frequency response',
    frequencies,
    gains: frequencies.map(gainAt),
  };
}

export const previewOf = (operation: Operation): Preview =>
  operation.operation === 'resample' ? resamplingPreview(operation.sampleRate) : filterPreview(operation);
