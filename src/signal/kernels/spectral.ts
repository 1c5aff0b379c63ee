import { plainSpectralKernels } from './spectral-plain';
import { loadSimdSpectralKernels } from './spectral-simd';
import { fastestOf } from './wasm';

export { MAX_FFT_SIZE, MIN_FFT_SIZE, type Moments, type Segment } from './spectral-plain';

export const spectralKernels = fastestOf(loadSimdSpectralKernels, () => plainSpectralKernels);
