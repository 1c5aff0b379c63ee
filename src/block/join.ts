import { isEdgeBlock, type Block, type EdgeBlock, type SampleBlock } from './block';
import { successionOf } from './continuity';
import { blockBytes } from './cost';
import { isDescribedAlike } from './identity';
import { runOf } from './slice';

const SMALL_BYTES = 16384;

/** Whether the two can be one block, with none of their marks lost or spread. */
export function joinsOn({ stream: previous }: Block, { stream: next }: Block): boolean {
  return (
    successionOf(previous, next) === 'next' &&
    isDescribedAlike(previous, next) &&
    String(previous.clipped) === String(next.clipped) &&
    (!next.unsettled || (previous.unsettled ?? 0) >= previous.samples)
  );
}

/** Each of `parts` must join on to the one before. */
export function joinBlocks<Kind extends Block>(parts: Kind[]): Kind {
  const [first] = parts;
  if (parts.length === 1) return first;
  const stream = { ...first.stream, samples: 0, ...(first.stream.unsettled && { unsettled: 0 }) };
  for (const { samples, unsettled } of parts.map((part) => part.stream)) {
    stream.samples += samples;
    if (unsettled) stream.unsettled! += Math.min(samples, unsettled);
  }
  if (isEdgeBlock(first))
    return { stream, payload: (parts as EdgeBlock[]).flatMap(({ payload }) => payload) } as Kind;
  const runs = stream.channels.flatMap((_, position) =>
    parts.map((part) => runOf(part as SampleBlock, position)),
  );
  return { stream, payload: Buffer.concat(runs) } as Kind;
}

/** A description takes about a kilobyte, so whoever keeps many small blocks of a stream joins those that can be. */
export function joinSmallBlocks<Kind extends Block>(blocks: Kind[]): Kind[] {
  const rows: Kind[][] = [];
  blocks.forEach((block, i) => {
    const previous = blocks[i - 1];
    const areSmall = i > 0 && Math.max(blockBytes(previous), blockBytes(block)) < SMALL_BYTES;
    if (areSmall && joinsOn(previous, block)) rows[rows.length - 1].push(block);
    else rows.push([block]);
  });
  return rows.map(joinBlocks);
}
