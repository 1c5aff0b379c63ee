// A block's description takes about a kilobyte, so whoever keeps many small blocks joins them.
import { blockBytes, endOfBlock, isEdgeBlock, type Block, type EdgeBlock } from './block';

const SMALL_BYTES = 16384;
/** Joining is worth its time once this many more blocks have gathered. */
export const JOIN_INTERVAL = 256;

const scaleOf = ({ stream }: Block): string => String([stream.voltsPerCount, stream.clipLevels]);

function joins(previous: Block, next: Block): boolean {
  return (
    Math.max(blockBytes(previous), blockBytes(next)) < SMALL_BYTES &&
    endOfBlock(previous.stream) === next.stream.firstSample &&
    scaleOf(previous) === scaleOf(next)
  );
}

function join<Kind extends Block>(blocks: Kind[]): Kind {
  const [first] = blocks;
  if (blocks.length === 1) return first;
  const samples = endOfBlock(blocks[blocks.length - 1].stream) - first.stream.firstSample;
  const stream = { ...first.stream, samples };
  if (isEdgeBlock(first))
    return { stream, payload: (blocks as EdgeBlock[]).flatMap(({ payload }) => payload) } as Kind;
  const channels = stream.channels.length;
  const runs = stream.channels.flatMap((_, position) =>
    blocks.map(({ payload }) => {
      const run = payload.length / channels;
      return (payload as Buffer).subarray(position * run, (position + 1) * run);
    }),
  );
  return { stream, payload: Buffer.concat(runs) } as Kind;
}

/** The same samples of one stream, with each unbroken row of small blocks as one block. */
export function joinSmallBlocks<Kind extends Block>(blocks: Kind[]): Kind[] {
  const rows: Kind[][] = [];
  blocks.forEach((block, i) => {
    if (i > 0 && joins(blocks[i - 1], block)) rows[rows.length - 1].push(block);
    else rows.push([block]);
  });
  return rows.map(join);
}
