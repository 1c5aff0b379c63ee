import { plainKernels } from './plain';
import { loadSimdKernels } from './simd';
import { addSummary, emptySummary, type Summary, type Values } from './types';
import { fastestOf } from './wasm';

export * from './types';

const loadKernels = fastestOf(loadSimdKernels, () => plainKernels);

/** The doctor reports which are in use. */
export const kernels = loadKernels();

export function summarize(values: Values): Summary {
  const total = emptySummary();
  kernels.scan(values, (scanner) => addSummary(total, scanner.summarize(0, scanner.length)));
  return total;
}
