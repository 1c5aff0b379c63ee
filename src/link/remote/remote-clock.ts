import { Slew } from '../../board/slew';
import { clamp } from '../../signal/units';
import { SystemClock } from '../../util/host-clock';

/**
 * Takes the times of `serve` to this computer's clock. Each round trip bounds the offset between the two, which
 * moves only as far as one proves it wrong. A stall or a sleep proves nothing; drift and a setting of the clock do.
 */
export class RemoteClock {
  private readonly systemClock = new SystemClock();
  private setByMs = this.systemClock.setByMs;
  private setBackMs = 0;
  private offsetMs?: number;
  private slew?: Slew;

  constructor(private readonly warn: (message: string) => void) {}

  /** Our clock as if it had never been set back, so that round trips that were under way then still hold. */
  now(): number {
    const jumpMs = this.systemClock.setByMs - this.setByMs;
    this.setByMs += jumpMs;
    this.setBackMs -= Math.min(0, jumpMs);
    return this.systemClock.now() + this.setBackMs;
  }

  /** The server read its clock as `serverMs`, at some time since `now` gave `sentMs`. */
  observe(sentMs: number, serverMs: number): void {
    const most = this.now() - serverMs;
    const least = Math.min(most, sentMs - serverMs);
    this.offsetMs = clamp(this.offsetMs ?? (least + most) / 2, least, most);
    this.slew?.aim(serverMs, this.offsetMs - this.setBackMs);
  }

  /** Unix milliseconds. */
  timeOf(serverMs: number): number {
    return (this.slew ??= new Slew((this.offsetMs ?? 0) - this.setBackMs, this.warn)).timeOf(serverMs);
  }
}
