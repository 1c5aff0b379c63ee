import type { Edge } from '../../../block/block';
import { pinBit, pinsIn } from '../../../signal/pins';
import type { Description, GpioSpec } from '../../protocol';
import { allocate } from '../../stream/buffers';
import type { Drafter } from '../../stream/source';
import type { RunDecoder } from './run-decoder';

const shown = ({ mask, invert }: GpioSpec, lines: number): number => (lines ^ invert) & mask;

const describe = ({ mask }: GpioSpec, format: Description['format']): Description => ({
  kind: 'gpio',
  channels: [1],
  format,
  pins: pinsIn(mask),
});

export function sampleDrafter(decoder: RunDecoder, spec: GpioSpec): Drafter {
  const description = describe(spec, 'uint16le');
  return (first, capacity) => {
    const buffer = allocate(2 * capacity);
    const samples = new Uint16Array(buffer);
    return {
      due: false,
      description,
      append: (slot, from, to) =>
        decoder.forEachRun(slot, from, to, (lines, start, end) => {
          samples.fill(shown(spec, lines), start - first, end - first);
        }),
      finish: ({ samples: count }) => (count === capacity ? buffer : buffer.slice(0, 2 * count)),
    };
  };
}

/** A message leaves as soon as a slot has brought an edge. Edges of the same sample stay together. */
export function edgeDrafter(decoder: RunDecoder, spec: GpioSpec): Drafter {
  const description = describe(spec, 'edges');
  let levels = 0;
  let reached = -1;
  return (first) => {
    const edges: Edge[] = [];
    // Across a gap nothing is known, so no edge is made up there.
    let initial = first === reached ? levels : undefined;
    const afterGap = initial === undefined && reached >= 0;
    return {
      description,
      get due(): boolean {
        return edges.length > 0 || afterGap;
      },
      append: (slot, from, to) =>
        (reached = decoder.forEachRun(slot, from, to, (lines, start) => {
          const now = shown(spec, lines);
          if (initial === undefined) initial = levels = now;
          if (now === levels) return true;
          const changed = pinsIn(now ^ levels);
          if (edges.length + changed.length > spec.maxEdges) return false;
          for (const pin of changed) edges.push({ pin, level: now & pinBit(pin) ? 1 : 0, sample: start });
          levels = now;
          return true;
        })),
      finish(placement, origin) {
        for (const edge of edges) edge.sample -= origin;
        placement.initial = initial ?? levels;
        return edges;
      },
    };
  };
}
