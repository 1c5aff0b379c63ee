import { DMA_BURST_BYTES } from '../registers';
import type { World } from './world';

/** The flags are channel 1's: the other channels land a buffer's last burst a moment later. */
export class LateLanes {
  private bursts: { at: number; bytes: Uint8Array }[] = [];
  private landsAt = 0;

  constructor(private readonly world: World) {}

  /** Takes the bursts at these offsets out of memory again, from `clock` on. */
  holdBack(offsets: number[], clock: number): void {
    const { bytes } = this.world.memory;
    this.land(Infinity);
    this.landsAt = clock + 1 + this.world.busDelay();
    this.bursts = offsets.map((at) => ({ at, bytes: bytes.slice(at, at + DMA_BURST_BYTES) }));
    for (const at of offsets) bytes.fill(0xa5, at, at + DMA_BURST_BYTES);
  }

  /** The burst that channel `lane` + 1 has yet to write, if any. */
  pending(lane: number): number | undefined {
    return this.bursts[lane - 1]?.at;
  }

  land(clock: number): void {
    if (clock < this.landsAt) return;
    for (const { at, bytes } of this.bursts.splice(0)) this.world.memory.bytes.set(bytes, at);
  }
}
