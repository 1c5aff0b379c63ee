// How a stretch's energy is spread over frequency, with every sample counting equally.
//
// The squares of the segments' windows add up to 1 everywhere. The segment at each end is completed by its mirror
// image and counts half. A mirror puts a kink in a tone, which would leak, so steady tones are taken out first.
import { MIN_FFT_SIZE, spectralKernels, type Segment } from '../../../signal/kernels/spectral';
import { cachedWindow, fftSizeFor, Spectrum } from '../../../signal/spectrum';

/** Frequencies are in cycles a sample. Together, bins and tones hold the sum of the squared samples. */
export interface Energy {
  /** From 0 to half the rate. */
  bins: Float64Array;
  tones: { frequency: number; energy: number }[];
}

const MAX_TONES = 6;
/** Weaker tones, as a share of the strongest one's amplitude, leak too little to matter. */
const MIN_TONE = 0.003;

/** Rises so that its square and that of its mirror image add up to 1. */
const slope = (index: number, length: number): number =>
  Math.sin((Math.PI / 2) * Math.sin((Math.PI * (index + 0.5)) / (2 * length)) ** 2);

const windowOf = (rise: number, fall: number): Float32Array =>
  cachedWindow(`slopes ${rise}`, rise + fall, (i) =>
    i < rise ? slope(i, rise) : slope(rise + fall - 1 - i, fall),
  );

/** Takes the best-fitting sine out of `samples`, and returns how much less energy they have under `window`. */
function removeTone(samples: Float32Array, window: Float32Array, frequency: number): number {
  const [stepCos, stepSin] = [Math.cos(2 * Math.PI * frequency), Math.sin(2 * Math.PI * frequency)];
  let [xc, xs, cc, ss, cs] = [0, 0, 0, 0, 0];
  for (let i = 0, cos = 1, sin = 0; i < samples.length; i++) {
    const weight = window[i] * window[i];
    xc += weight * cos * samples[i];
    xs += weight * sin * samples[i];
    cc += weight * cos * cos;
    ss += weight * sin * sin;
    cs += weight * cos * sin;
    const next = cos * stepCos - sin * stepSin;
    sin = sin * stepCos + cos * stepSin;
    cos = next;
  }
  const determinant = cc * ss - cs * cs;
  if (!(determinant > 1e-6 * (cc + ss) ** 2)) return 0;
  const [a, b] = [(xc * ss - xs * cs) / determinant, (xs * cc - xc * cs) / determinant];
  for (let i = 0, value = a, other = -b; i < samples.length; i++) {
    samples[i] -= value;
    const next = value * stepCos - other * stepSin;
    other = other * stepCos + value * stepSin;
    value = next;
  }
  return a * xc + b * xs;
}

function tonesIn(samples: Float32Array): number[] {
  if (samples.length < MIN_FFT_SIZE) return [];
  const spectrum = new Spectrum(samples.length, 1);
  spectrum.add(samples);
  const tones = spectrum.tones().slice(0, MAX_TONES);
  const least = MIN_TONE * spectrum.highest(0, Infinity);
  return tones.filter(({ amplitude }) => amplitude > least).map(({ frequency }) => frequency);
}

/** `inward` begins at the stretch's end. */
function endSegment(
  inward: Float32Array,
  level: number,
  frequencies: number[],
  tones: Energy['tones'],
): Segment {
  const { length } = inward;
  const window = windowOf(length, length);
  const samples = new Float32Array(2 * length);
  const own = samples.subarray(length);
  for (let i = 0; i < length; i++) own[i] = inward[i] - level;
  for (const frequency of frequencies)
    tones.push({ frequency, energy: removeTone(own, window.subarray(length), frequency) });
  for (let i = 0; i < length; i++) samples[length - 1 - i] = own[i] *= Math.SQRT1_2;
  return { samples, level: 0, window };
}

/** Of the samples' distances from `level`. Segments begin at most `maxHop` samples apart, and are twice as long. */
export function energyOf(samples: Float32Array, level: number, maxHop: number): Energy {
  const hops = Math.ceil(samples.length / maxHop);
  const [shortHop, longHops] = [Math.floor(samples.length / hops), samples.length % hops];
  const border = (hop: number): number => hop * shortHop + Math.min(hop, longHops);
  const [head, tail] = [samples.subarray(0, border(1)), samples.slice(border(hops - 1)).reverse()];
  const tones: Energy['tones'] = [];
  const atHead = tonesIn(head);
  const segments = [
    endSegment(head, level, atHead, tones),
    endSegment(tail, level, hops === 1 ? atHead : tonesIn(tail), tones),
  ];
  for (let hop = 1; hop < hops; hop++) {
    const [from, middle, to] = [border(hop - 1), border(hop), border(hop + 1)];
    segments.push({
      samples: samples.subarray(from, to),
      level,
      window: windowOf(middle - from, to - middle),
    });
  }
  const size = fftSizeFor(2 * border(1));
  const bins = spectralKernels().power(segments, size);
  for (let bin = 0; bin < bins.length; bin++) bins[bin] *= (bin === 0 || bin === size / 2 ? 1 : 2) / size;
  return { bins, tones };
}
