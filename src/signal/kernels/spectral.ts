import { plainSpectralKernels, type SpectralKernels } from './spectral-plain';
import { loadSimdSpectralKernels } from './spectral-simd';

export { MAX_FFT_SIZE, MIN_FFT_SIZE, type Moments, type Segment } from './spectral-plain';

let fastest: SpectralKernels | undefined;

/** Loaded at first use, since most threads need none. */
export function spectralKernels(): SpectralKernels {
  try {
    return (fastest ??= loadSimdSpectralKernels());
  } catch {
    return (fastest = plainSpectralKernels);
  }
}
