import { plainKernels } from './plain';
import { loadSimdKernels } from './simd';
import { addSummary, emptySummary, type Kernels, type Summary, type Values } from './types';

export * from './types';

function fastestKernels(): Kernels {
  try {
    return loadSimdKernels();
  } catch {
    // The doctor reports which kernels are in use.
    return plainKernels;
  }
}

export const kernels = fastestKernels();

export function summarize(values: Values): Summary {
  const total = emptySummary();
  kernels.scan(values, (scanner) => addSummary(total, scanner.summarize(0, scanner.length)));
  return total;
}
