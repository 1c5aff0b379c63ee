// Feeds spectral.wat. Its memory is laid out for the largest transform; pages that stay untouched cost nothing.
import { roundDown } from '../units';
import { MAX_FFT_SIZE, plainSpectralKernels, type SpectralKernels } from './spectral-plain';
import { instantiate } from './wasm';

interface Exports {
  memory: { buffer: ArrayBuffer };
  sum(at: number, end: number, level: number): number;
  taper(at: number, end: number, window: number, level: number): void;
  radix2(at: number, half: number, twiddles: number): void;
  radix4(at: number, end: number, quarter: number, twiddles: number): void;
  addPower(at: number, end: number, power: number): void;
  moments(at: number, end: number, level: number, result: number): void;
}

/** The extra bytes keep the arrays from competing for the same lines of the cache. */
const ROOM = 4 * MAX_FFT_SIZE + 2112;
const [REAL, IMAGINARY, POWER, WINDOW, TWIDDLES] = [0, 1, 2, 3, 4].map((place) => place * ROOM);
/** This many points stay in the fastest cache. */
const PIECE = 4096;

const isPowerOfFour = (size: number): boolean => Math.clz32(size) % 2 === 1;

/** By bin, where `addPower` leaves it. */
function placesOfBins(size: number): Uint32Array {
  const places = new Uint32Array(size);
  for (let bin = 1; bin < size; bin++) places[bin] = (places[bin >> 1] >> 1) | (bin & 1 ? size >> 1 : 0);
  return places.map((place) => (place & ~15) | ((place & 3) << 2) | ((place >> 2) & 3));
}

/** Throws where the processor or the engine has no SIMD. */
export function loadSimdSpectralKernels(): SpectralKernels {
  const wasm = instantiate<Exports>('spectral.wasm');
  const floats = new Float32Array(wasm.memory.buffer);
  const sums = new Float64Array(wasm.memory.buffer, POWER, 8);
  const tabulated = new Set<number>();
  const placesBySize = new Map<number, Uint32Array>();

  function twiddlesFor(size: number): number {
    const address = TWIDDLES + 6 * size;
    if (tabulated.has(size)) return address;
    const multiples = isPowerOfFour(size) ? [2, 1, 3] : [1];
    for (let point = 0; point < size / (multiples.length + 1); point++) {
      for (let i = 0; i < multiples.length; i++) {
        const at = address / 4 + 8 * (multiples.length * (point >> 2) + i) + (point & 3);
        const angle = (-2 * Math.PI * multiples[i] * point) / size;
        floats[at] = Math.cos(angle);
        floats[at + 4] = Math.sin(angle);
      }
    }
    tabulated.add(size);
    return address;
  }

  /** In short pieces and about each one's first sample, so that single precision is enough. */
  function meanAt(at: number, count: number): number {
    let sum = 0;
    for (let first = 0; first < count; first += PIECE) {
      const [from, length] = [at / 4 + first, Math.min(PIECE, count - first)];
      if (length < PIECE) floats.fill(floats[from], from + length, from + length + 8);
      sum += length * floats[from] + wasm.sum(4 * from, 4 * (from + length), floats[from]);
    }
    return sum / count;
  }

  /** Depth first, so that each part is finished while it is in the cache. */
  function transform(at: number, size: number): void {
    const end = at + 4 * size;
    if (!isPowerOfFour(size)) {
      wasm.radix2(at, 2 * size, twiddlesFor(size));
      for (let part = at; part < end; part += 2 * size) transform(part, size / 2);
    } else if (size > PIECE) {
      wasm.radix4(at, end, size, twiddlesFor(size));
      for (let part = at; part < end; part += size) transform(part, size / 4);
    } else {
      for (let length = size; length > 4; length /= 4) wasm.radix4(at, end, length, twiddlesFor(length));
      wasm.addPower(at, end, POWER + at - REAL);
    }
  }

  return {
    // Two real segments go through one complex transform. Their powers' sum is its even part.
    power(segments, size) {
      let loaded: Float32Array | undefined;
      floats.fill(0, POWER / 4, POWER / 4 + size);
      segments.forEach(({ samples, level, window }, i) => {
        const at = i % 2 ? IMAGINARY : REAL;
        if (window !== loaded) floats.set((loaded = window), WINDOW / 4);
        floats.set(samples, at / 4);
        wasm.taper(at, at + 4 * samples.length, WINDOW, level ?? meanAt(at, samples.length));
        floats.fill(0, at / 4 + samples.length, at / 4 + size);
        const isAlone = at === REAL && i === segments.length - 1;
        if (isAlone) floats.fill(0, IMAGINARY / 4, IMAGINARY / 4 + size);
        if (isAlone || at === IMAGINARY) transform(REAL, size);
      });
      const places = placesBySize.get(size) ?? placesOfBins(size);
      placesBySize.set(size, places);
      const scrambled = floats.subarray(POWER / 4);
      const power = new Float64Array(size / 2 + 1);
      for (let bin = 0; bin < power.length; bin++)
        power[bin] = (scrambled[places[bin]] + scrambled[places[(size - bin) & (size - 1)]]) / 2;
      return power;
    },

    moments(samples, level) {
      const paired = roundDown(samples.length, 2);
      const total = plainSpectralKernels.moments(samples.subarray(paired), level);
      for (let first = 0; first < paired; first += PIECE) {
        const piece = samples.subarray(first, Math.min(paired, first + PIECE));
        floats.set(piece, REAL / 4);
        wasm.moments(REAL, REAL + 4 * piece.length, level, POWER);
        for (let i = 0; i < 4; i++) total[i] += sums[2 * i] + sums[2 * i + 1];
      }
      return total;
    },
  };
}
