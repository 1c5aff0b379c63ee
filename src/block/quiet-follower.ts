import { endOfBlock, isEdgeBlock, type Block, type StreamInfo } from './block';
import { isSameAcquisition } from './identity';
import { sliceBlock } from './slice';

/** Merges one stream's lists of edges with the news of how far its lines have been quiet, so that no sample comes twice. */
export class QuietFollower {
  /** The last block that came by wire. */
  last?: StreamInfo;
  private reached = 0;

  /** `block`, less what has been passed on as quiet. */
  take(block: Block): Block {
    const { stream } = block;
    const end = endOfBlock(stream);
    const passedOn =
      isEdgeBlock(block) && this.comesNext(stream)
        ? Math.min(this.reached, block.payload[0]?.sample ?? end)
        : 0;
    [this.last, this.reached] = [stream, end];
    return sliceBlock(block, Math.max(0, passedOn - stream.firstSample), stream.samples);
  }

  /** An empty list for what is new in `quiet`, if that follows on the last block that came here. */
  advance(quiet: StreamInfo): Block | undefined {
    const { last, reached } = this;
    if (!last || !this.comesNext(quiet) || endOfBlock(quiet) <= reached) return undefined;
    const { firstSample, samples, timestamp, initial } = quiet;
    const stream = {
      ...last,
      format: 'edges' as const,
      firstSample,
      samples,
      timestamp,
      initial,
      lostBefore: 0,
    };
    this.reached = endOfBlock(quiet);
    return sliceBlock({ payload: [], stream }, reached - firstSample, samples);
  }

  private comesNext(stream: StreamInfo): boolean {
    const { last } = this;
    return (
      last?.format === 'edges' && isSameAcquisition(last, stream) && stream.firstSample === endOfBlock(last)
    );
  }
}
