import { endOfBlock, type StreamInfo } from '../block/block';

/** A longer delay is not made up for, since that would come as a burst. */
const MAX_CATCH_UP_MS = 1000;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** When each block is due: as from a board, once its last sample would have been taken. */
export class Pace {
  /** Whether the flow has lately been too slow for the speed. */
  get isBehind(): boolean {
    return performance.now() - this.slippedAt < 3 * MAX_CATCH_UP_MS;
  }

  private slippedAt = -Infinity;
  private anchor?: { at: number; index: number; speed: number };

  /** The milliseconds to wait before asking again, or 0 when the block is due. */
  wait(stream: StreamInfo, speed: number): number {
    const now = performance.now();
    if (this.anchor?.speed !== speed) this.anchor = { at: now, index: stream.firstSample, speed };
    if (speed === 0) return 0;
    const { at, index } = this.anchor;
    const early = at + (1000 * (endOfBlock(stream) - index)) / (stream.sampleRate * speed) - now;
    if (early < -MAX_CATCH_UP_MS) {
      this.anchor = { at: now, index: endOfBlock(stream), speed };
      this.slippedAt = now;
    }
    return Math.min(MAX_TIMEOUT_MS, Math.max(0, Math.ceil(early)));
  }
}
