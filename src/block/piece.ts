import { channelSamples, type Block, type SampleBlock } from './block';
import type { Values } from '../signal/kernels';

/** Samples [from, to) of a block, counted from its first. */
export interface Piece<Kind extends Block = Block> {
  block: Kind;
  from: number;
  to: number;
}

/** The part of `block` within [from, to) of its stream, if there is one. */
export function pieceOf<Kind extends Block>(block: Kind, from: number, to: number): Piece<Kind> | undefined {
  const { firstSample, samples } = block.stream;
  const piece = { block, from: Math.max(0, from - firstSample), to: Math.min(samples, to - firstSample) };
  return piece.to > piece.from ? piece : undefined;
}

/** The stream index of a piece's first sample. */
export const startOf = ({ block, from }: Piece): number => block.stream.firstSample + from;

export const valuesOf = ({ block, from, to }: Piece<SampleBlock>, position: number): Values =>
  channelSamples(block, position).subarray(from, to) as Values;
