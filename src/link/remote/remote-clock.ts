import { Slew } from '../../board/slew';
import { clamp } from '../../signal/units';

/**
 * Takes the times of `serve` to this computer's clock. Each round trip bounds the offset between the two, which
 * moves only as far as one proves it wrong. A stall or a sleep proves nothing; drift and a setting of the clock do.
 */
export class RemoteClock {
  private offsetMs?: number;
  private slew?: Slew;

  constructor(private readonly warn: (message: string) => void) {}

  /** The server read its clock as `serverMs`, at some time between our `sentMs` and `receivedMs`. */
  observe(sentMs: number, serverMs: number, receivedMs: number): void {
    // Our clock may have been set back in between.
    const [least, most] = [Math.min(sentMs, receivedMs) - serverMs, receivedMs - serverMs];
    this.offsetMs = clamp(this.offsetMs ?? (least + most) / 2, least, most);
    this.slew?.aim(serverMs, this.offsetMs);
  }

  /** Unix milliseconds. */
  timeOf(serverMs: number): number {
    return (this.slew ??= new Slew(this.offsetMs ?? 0, this.warn)).timeOf(serverMs);
  }
}
