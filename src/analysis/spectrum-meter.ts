import { FFT_SIZES, type Band, type MeasureSettings } from '../settings/measure';
import type { SampleBlock } from '../signal/block';
import { copyVolts, endOf, pieceOf, startOf, type Piece } from '../signal/piece';
import { powerOfTwoBelow, Spectrum, type Peak } from '../signal/spectrum';

export interface BandFigures extends Band {
  rms: number | null;
  /** Why `rms` is null, or may be too low. */
  problem?: string;
}

export interface SpectrumFigures {
  /** Peak volts by bin; bin n lies at n × resolution hertz. */
  spectrum?: { resolution: number; amplitude: number[] } | null;
  peaks?: Peak[];
  bands?: BandFigures[];
}

/** Bounds the work of one window: a long one is sampled by this many segments, evenly spread. */
const MAX_SEGMENTS = 32;
const MIN_SIZE = 16;
const USUAL_SIZE = 8192;

/** A tone spreads two bins either way, and the lowest two are lost with the DC level. */
const resolves = (resolution: number, { from, to }: Band): boolean =>
  to - from >= 4 * resolution && (from === 0 || from >= 2 * resolution);

function automaticSize(bands: Band[], sampleRate: number): number {
  const enough = (size: number): boolean =>
    size >= USUAL_SIZE && bands.every((band) => resolves(sampleRate / size, band));
  return FFT_SIZES.find(enough) ?? FFT_SIZES[FFT_SIZES.length - 1];
}

function bandFigures(spectrum: Spectrum, band: Band): BandFigures {
  const { resolution, size, segments } = spectrum;
  if (band.from >= (resolution * size) / 2)
    return { ...band, rms: null, problem: 'It lies above half the sample rate' };
  if (segments === 0) return { ...band, rms: null, problem: 'No stretch without a gap was long enough' };
  const rms = band.to - band.from < resolution ? null : spectrum.bandRms(band.from, band.to);
  if (resolves(resolution, band)) return { ...band, rms };
  const advice = 'raise the decimation, the window or the FFT size';
  return {
    ...band,
    rms,
    problem: `Bins of ${resolution.toPrecision(3)} Hz are too coarse for it: ${advice}`,
  };
}

/** One channel's spectrum over one window. A segment that a gap cuts is left out. */
export class SpectrumMeter {
  private readonly spectrum: Spectrum;
  private readonly segment: Float32Array;
  private readonly stride: number;
  private filled = 0;
  private segmentStart: number;

  constructor(
    private readonly settings: MeasureSettings,
    private readonly position: number,
    window: { first: number; samples: number; sampleRate: number },
  ) {
    const wanted = settings.fftSize ?? automaticSize(settings.bands, window.sampleRate);
    const size = Math.min(wanted, powerOfTwoBelow(Math.max(MIN_SIZE, window.samples)));
    this.spectrum = new Spectrum(size, window.sampleRate);
    this.segment = new Float32Array(size);
    this.stride = Math.max(size / 2, Math.floor((window.samples - size) / (MAX_SEGMENTS - 1)));
    this.segmentStart = window.first;
  }

  add(piece: Piece<SampleBlock>): void {
    const { segment, stride } = this;
    const [start, end] = [startOf(piece), endOf(piece)];
    if (start > this.segmentStart + this.filled) [this.segmentStart, this.filled] = [start, 0];
    for (;;) {
      const part = pieceOf(
        piece.block,
        this.segmentStart + this.filled,
        Math.min(end, this.segmentStart + segment.length),
      );
      if (!part) return;
      copyVolts(part, this.position, segment.subarray(this.filled));
      this.filled += part.to - part.from;
      if (this.filled < segment.length) return;
      this.spectrum.add(segment);
      // Segments overlap by up to a half, so that the window's taper hides no part of the signal.
      this.filled = Math.max(0, segment.length - stride);
      segment.copyWithin(0, segment.length - this.filled);
      this.segmentStart += stride;
    }
  }

  figures(): SpectrumFigures {
    const { spectrum, settings } = this;
    const known = spectrum.segments > 0;
    const bands = settings.bands.map((band) => bandFigures(spectrum, band));
    return {
      ...(settings.spectrum && {
        spectrum: known ? { resolution: spectrum.resolution, amplitude: spectrum.amplitudes() } : null,
        peaks: known ? spectrum.peaks(settings.peaks) : [],
      }),
      ...(bands.length > 0 && { bands }),
    };
  }
}
