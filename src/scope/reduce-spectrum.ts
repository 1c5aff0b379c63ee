// The spectrum of a scope's newest unbroken samples.
import { endOfBlock } from '../block/block';
import { conversionOf } from '../block/inputs';
import { kernels } from '../signal/kernels';
import { startOf, valuesOf } from '../block/piece';
import { powerOfTwoBelow, Spectrum } from '../signal/spectrum';
import { clamp } from '../signal/units';
import { FFT_SIZES, type Frame, type FrameRequest, type Range, type Trace } from './frame';
import { significant, USUAL_POINTS } from './reduce';
import { newestOf, type Sweep } from './sweep';
import { tracksOf, type Track } from './track';

const FEWEST_SAMPLES = 16;
const FLOOR_DB = -240;

/** The settled samples that lead up to `end` without a gap. */
function unbrokenSamples({ blocks }: Track, end: number): number {
  let start = end;
  for (const { stream } of blocks.toReversed()) {
    if (stream.firstSample >= end) continue;
    if (endOfBlock(stream) < start) break;
    start = Math.min(start, stream.firstSample + (stream.unsettled ?? 0));
    if (stream.unsettled) break;
  }
  return end - start;
}

/** How many samples the spectra take: as many as were asked for, if there are so many. 0 if there are too few. */
export function spectrumSize({ parts, held }: Sweep, asked = FFT_SIZES.usual): number {
  const counts = tracksOf(parts).map((track) => unbrokenSamples(track, held[1]));
  const usable = counts.filter((count) => count >= FEWEST_SAMPLES);
  return usable.length === 0 ? 0 : powerOfTwoBelow(Math.min(asked, ...usable));
}

/** In the input's unit. Undefined for a channel that lacks those samples. */
export function spectrumOf(
  track: Track,
  end: number,
  size: number,
): { spectrum: Spectrum; clipped: boolean } | undefined {
  if (size === 0 || unbrokenSamples(track, end) < size) return undefined;
  const samples = new Float32Array(size);
  for (const piece of track.pieces(end - size, end)) {
    const values = valuesOf(piece, track.position);
    const target = samples.subarray(startOf(piece) - end + size);
    // A spectrum leaves out the mean, and the offset with it.
    const { factor } = conversionOf(piece.block.stream, track.position);
    if (values instanceof Float32Array)
      for (let i = 0; i < values.length; i++) target[i] = values[i] * factor;
    else kernels.toVolts(values, factor, target);
  }
  const spectrum = new Spectrum(size, track.blocks[0].stream.sampleRate);
  spectrum.add(samples);
  return { spectrum, clipped: track.isClipped(end - size, end) };
}

/** The first and last bin of a zoom. */
export function binsInView(size: number, resolution: number, zoom?: Range): Range {
  const lowest = clamp(Math.floor((zoom?.[0] ?? 0) / resolution), 1, size / 2 - 1);
  return [lowest, clamp(Math.ceil((zoom?.[1] ?? Infinity) / resolution), lowest + 1, size / 2)];
}

/** Each point is the highest bin of its stretch of the axis, in dB of one unit RMS. It pauses between channels. */
export function* reduceSpectrum(
  sweep: Sweep,
  request: FrameRequest,
  full: boolean,
): Generator<void, Omit<Frame, 'sampleRate' | 'simulated'>> {
  const { sampleRate } = newestOf(sweep.parts);
  const { points = USUAL_POINTS, linear, zoom } = request;
  const size = spectrumSize(sweep, request.size);
  const resolution = sampleRate / (size || FEWEST_SAMPLES);
  const [lowest, highest] = binsInView(size || FEWEST_SAMPLES, resolution, zoom);
  const binAt = (share: number): number =>
    Math.round(linear ? lowest + (highest - lowest) * share : lowest * (highest / lowest) ** share);
  const borders =
    size === 0 ? [] : [...new Set(Array.from({ length: points }, (_, i) => binAt(i / (points - 1))))];
  const traceOf = (track: Track): Trace => {
    const { id, name, unit } = track;
    const { spectrum, clipped = false } = spectrumOf(track, sweep.held[1], size) ?? {};
    if (!spectrum) return { id, name, unit, clipped, y: borders.map(() => null) };
    const y = borders.map((bin, i) => {
      const top = spectrum.highest(bin, borders[i + 1] ?? bin + 1);
      return Number.isNaN(top) ? null : significant(Math.max(FLOOR_DB, 20 * Math.log10(top / Math.SQRT2)), 4);
    });
    const tone = spectrum.peaks(1, lowest * resolution, highest * resolution).at(0);
    const peak = tone && {
      frequency: significant(tone.frequency),
      rms: significant(tone.amplitude / Math.SQRT2),
    };
    return { id, name, unit, clipped, y, peak };
  };
  const traces: Trace[] = [];
  for (const track of tracksOf(sweep.parts)) {
    traces.push(traceOf(track));
    yield;
  }
  const range: Range = [linear ? 0 : resolution, sampleRate / 2];
  const wanted = request.size ?? FEWEST_SAMPLES;
  return {
    view: 'spectrum',
    x: borders.map((bin) => significant(bin * resolution)),
    traces,
    range,
    reach: range,
    gaps: [],
    unsettled: [],
    resolution,
    short: size < wanted ? { held: size / sampleRate, wanted: wanted / sampleRate, full } : undefined,
  };
}
