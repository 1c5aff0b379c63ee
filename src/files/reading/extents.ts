import type { FileBytes } from './file-bytes';
import { READ_BYTES } from './content';
import { readValues, type Spacing, type Values } from './stored-values';
import type { Stretches } from './stretches';

/** Values of one channel that lie evenly spaced in a file. */
export interface Extent extends Spacing {
  position: number;
  count: number;
}

export async function valuesIn(
  file: FileBytes,
  extent: Extent,
  from: number,
  count: number,
): Promise<Values> {
  const { position, stride, type } = extent;
  const bytes = await file.read(position + from * stride, (count - 1) * stride + type.bytes);
  return readValues(bytes, count, extent);
}

/** The first `samples` of each extent, side by side. */
export async function* readExtents(file: FileBytes, extents: Extent[], samples: number): Stretches {
  const step = Math.ceil(READ_BYTES / 4 / Math.max(...extents.map(({ stride }) => stride)));
  for (let from = 0; from < samples; from += step) {
    const values: Values[] = [];
    for (const extent of extents)
      values.push(await valuesIn(file, extent, from, Math.min(step, samples - from)));
    yield { values };
  }
}
