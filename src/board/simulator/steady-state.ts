// A periodic waveform's settled passage through front end, equalizer and averaging, all taken as linear.
import FFT from 'fft.js';
import { dcGain, toRoots } from '../../signal/equalizer';
import { evaluate } from '../../signal/equalizer-response';
import { clamp } from '../../signal/units';
import { isAveraged, type ChainSettings } from './chain';
import { tailZero, type FrontEnd } from './front-end';
import type { Cycle, Waveform } from './waveform';

/** Fills `out` with levels in counts, for windows that begin `stride` clocks apart from `clock` on. */
export type Shaper = (out: Float32Array, clock: number, stride: number) => void;

export interface LinearPath {
  k: number;
  zeros: number[];
  poles: number[];
  dcGain: number;
  /** Clocks that are averaged into one sample. */
  window: number;
}

const TABLE_SIZE = 8192;
const MAX_TRANSIENT_CLOCKS = 2 ** 20;

export function linearPath(frontEnd: FrontEnd, settings: ChainSettings): LinearPath {
  const window = isAveraged(settings) ? settings.decimation : 1;
  const path: LinearPath = { k: 1 + frontEnd.tail, zeros: [], poles: [], dcGain: 1, window };
  const addSection = (zero: number, pole: number): void => {
    if (zero === pole) return;
    path.zeros.push(zero);
    path.poles.push(pole);
  };
  addSection(tailZero(frontEnd), frontEnd.tailPole);
  if (settings.equalizer) {
    const { zero, slow, fast, k } = toRoots(settings.equalizer);
    addSection(zero, slow);
    addSection(0, fast);
    path.k *= k;
    path.dcGain = dcGain(settings.equalizer);
  }
  return path;
}

/** The sines that make up a sine or a triangle. */
function sinesOf({ shape, cycle, low, high }: Waveform): Waveform['harmonics'] {
  return Array.from({ length: shape === 'sine' ? 1 : TABLE_SIZE / 4 }, (_, i) => {
    const order = 2 * i + 1;
    const weight = shape === 'sine' ? 1 : (order % 4 === 1 ? 8 : -8) / (Math.PI * order) ** 2;
    return { order, amplitude: (weight * (high - low)) / 2, phase: 2 * Math.PI * order * cycle.lead };
  });
}

/** Each sine is scaled by the path's response, into a table of one period. */
function smoothShaper(sines: Waveform['harmonics'], mean: number, cycle: Cycle, path: LinearPath): Shaper {
  const fft = new FFT(TABLE_SIZE);
  const spectrum = new Float64Array(2 * TABLE_SIZE);
  for (const { order: n, amplitude, phase: own } of sines) {
    const omega = (2 * Math.PI * n) / cycle.period;
    const { magnitude, phase } = evaluate(path.k, path.zeros, path.poles, omega);
    const half = Math.sin(omega / 2);
    const windowGain =
      Math.abs(half) < 1e-12
        ? Math.cos((omega * (path.window - 1)) / 2)
        : Math.sin((omega * path.window) / 2) / (path.window * half);
    const size = TABLE_SIZE * amplitude * magnitude * windowGain;
    const angle = own + phase + (omega * (path.window - 1)) / 2 - Math.PI / 2;
    spectrum[2 * n] += size * Math.cos(angle);
    spectrum[2 * n + 1] += size * Math.sin(angle);
  }
  const wave = new Float64Array(2 * TABLE_SIZE);
  fft.inverseTransform(wave, spectrum);
  const centre = path.dcGain * mean;
  const table = Float32Array.from({ length: TABLE_SIZE + 1 }, (_, i) => centre + wave[2 * (i % TABLE_SIZE)]);

  return (out, clock, stride) => {
    const advance = ((stride / cycle.period) % 1) * TABLE_SIZE;
    let place = ((clock / cycle.period) % 1) * TABLE_SIZE;
    for (let i = 0; i < out.length; i++) {
      const whole = place | 0;
      out[i] = table[whole] + (table[whole + 1] - table[whole]) * (place - whole);
      place += advance;
      if (place >= TABLE_SIZE) place -= TABLE_SIZE;
    }
  };
}

/** How far the path's output is from its final value, by clocks from a unit step to a window's last clock. */
function stepTransient({ k, zeros, poles, dcGain: final, window }: LinearPath): Float64Array {
  const settling = Math.ceil(12 / (1 - Math.max(0, ...poles)));
  const level = new Float64Array(Math.min(settling, MAX_TRANSIENT_CLOCKS) + window).fill(k);
  poles.forEach((pole, section) => {
    let [input, output] = [0, 0];
    for (let i = 0; i < level.length; i++) {
      output = level[i] - zeros[section] * input + pole * output;
      input = level[i];
      level[i] = output;
    }
  });
  let sum = 0;
  return level.map((value, i) => {
    sum += value - (i >= window ? level[i - window] : 0);
    return sum / window - final;
  });
}

/** Square, pulse and DC: the settled level plus what is left of all earlier edges. */
function stepShaper({ cycle, low, high }: Waveform, path: LinearPath): Shaper {
  const [bottom, top] = [low, high].map((level) => path.dcGain * clamp(level, -32768, 32764));
  if (cycle.duty === 0 || cycle.duty === 1) return (out) => out.fill(cycle.duty === 1 ? top : bottom);
  const step = clamp(high, -32768, 32764) - clamp(low, -32768, 32764);
  const single = stepTransient(path);
  const transient = new Float32Array(Math.min(single.length, Math.ceil(cycle.period) + 1));
  for (let earlier = 0; earlier < single.length; earlier += cycle.period) {
    const from = Math.round(earlier);
    for (let i = 0; i < transient.length && from + i < single.length; i++)
      transient[i] += step * single[from + i];
  }
  const { length } = transient;

  return (out, clock, stride) => {
    let last = clock + path.window - 1;
    for (let i = 0; i < out.length;) {
      const number = cycle.numberAt(last);
      const rise = cycle.rise(number);
      const isHigh = last < cycle.fall(number);
      const fall = cycle.fall(isHigh ? number - 1 : number);
      const end = isHigh ? cycle.fall(number) : cycle.rise(number + 1);
      const level = isHigh ? top : bottom;
      for (; i < out.length && last < end; i++, last += stride) {
        const sinceRise = last - rise;
        const sinceFall = last - fall;
        out[i] =
          level +
          (sinceRise < length ? transient[sinceRise] : 0) -
          (sinceFall < length ? transient[sinceFall] : 0);
      }
    }
  };
}

export function shaperFor(waveform: Waveform, path: LinearPath): Shaper {
  const { shape, harmonics, cycle, low, high } = waveform;
  if (shape !== 'steps')
    return smoothShaper([...sinesOf(waveform), ...harmonics], (high + low) / 2, cycle, path);
  const steps = stepShaper(waveform, path);
  if (harmonics.length === 0) return steps;
  const sines = smoothShaper(harmonics, 0, cycle, path);
  return (out, clock, stride) => {
    const added = new Float32Array(out.length);
    steps(out, clock, stride);
    sines(added, clock, stride);
    for (let i = 0; i < out.length; i++) out[i] += added[i];
  };
}
