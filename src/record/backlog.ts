// The bytes that wait to be written, and whose fault it is when they are too many.
import { performance } from 'node:perf_hooks';
import type { Block } from '../block/block';
import { costOf } from '../block/cost';
import type { Disk } from './disk';

export type GapCause = 'disk' | 'flow';

const QUEUE_BYTES = 32 * 2 ** 20;
/** After a pause of the flow, a stream sends all that its ring has kept, at once. */
const RESERVE_BYTES = 32 * 2 ** 20;
/** A stream with less than this waiting, or with one block, has a reserve too: another has filled the queue. */
const SMALL_SHARE_BYTES = 2 ** 19;
/** A flow that was busy for less than this did not pause. */
const MIN_PAUSE_MS = 100;
/** The disk has stalled when the event loop has come round this often, and it has finished nothing. */
const STALL = { checks: 5, intervalMs: 20 };

/** What waits of one stream. */
export interface Share {
  bytes: number;
  blocks: number;
}

export class Backlog {
  /** Of each channel, in all the blocks that wait. */
  samples = 0;
  private bytes = 0;
  private blocks = 0;
  private limit = QUEUE_BYTES;
  /** Room that remembered blocks brought along. It goes to the blocks that pile up while those are written. */
  private extraRoom = 0;
  /** The event loop's totals when the queue last became empty, or ceased to be. */
  private since = performance.eventLoopUtilization();
  /** How long the flow was busy just before the oldest block came. */
  private pauseBeforeMs = 0;
  private stall = { finished: 0, checks: 0 };
  private watch?: NodeJS.Timeout;

  constructor(private readonly disk: Disk) {}

  /** Takes the block in, or returns why there is no room. One block of any size may wait behind another. */
  admit(block: Block, share: Share): GapCause | undefined {
    const reserve =
      this.extraRoom + (share.blocks < 2 || share.bytes < SMALL_SHARE_BYTES ? RESERVE_BYTES : 0);
    if (this.blocks >= 2 && this.bytes >= this.limit + reserve) {
      const cause = this.cause();
      if (cause === 'flow') this.limit = QUEUE_BYTES + RESERVE_BYTES;
      if (this.bytes >= this.limit + reserve) return cause;
    }
    this.count(block, share);
    return undefined;
  }

  /** For a block that has been in memory all along, and so always fits. */
  admitRemembered(block: Block, share: Share): undefined {
    this.extraRoom = this.rememberedBytes + costOf(block);
    this.count(block, share);
  }

  /** The extra room that is still in use. */
  get rememberedBytes(): number {
    return Math.min(this.extraRoom, this.bytes);
  }

  release(block: Block, share: Share): void {
    this.samples -= block.stream.samples;
    share.blocks--;
    share.bytes -= costOf(block);
    this.bytes -= costOf(block);
    if (--this.blocks > 0) return;
    clearInterval(this.watch);
    this.limit = QUEUE_BYTES;
    this.extraRoom = 0;
    this.since = performance.eventLoopUtilization();
  }

  private count(block: Block, share: Share): void {
    if (this.blocks++ === 0) this.begin();
    this.bytes += costOf(block);
    this.samples += block.stream.samples;
    share.blocks++;
    share.bytes += costOf(block);
  }

  private begin(): void {
    const { active, idle } = performance.eventLoopUtilization(this.since);
    this.pauseBeforeMs = Math.max(0, active - idle);
    this.since = performance.eventLoopUtilization();
    this.stall = { finished: this.disk.finished, checks: 0 };
    this.watch = setInterval(() => {
      const { finished } = this.disk;
      this.stall = { finished, checks: finished === this.stall.finished ? this.stall.checks + 1 : 0 };
    }, STALL.intervalMs).unref();
  }

  /** While blocks wait, an idle event loop is waiting for the disk, and a busy one keeps the disk waiting. */
  private cause(): GapCause {
    if (this.stall.checks >= STALL.checks) return 'disk';
    const { active, idle } = performance.eventLoopUtilization(this.since);
    return active + this.pauseBeforeMs > Math.max(MIN_PAUSE_MS, 3 * idle) ? 'flow' : 'disk';
  }
}
