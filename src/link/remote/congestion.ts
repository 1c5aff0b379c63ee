import { MAX_BYTES_IN_FLOW } from '../../driver/stream/outlet';
import { HEARTBEAT_MS } from './wire';

const DELAY_MS = { congested: 600, clear: 250 };
const MIN_FLIGHT_BYTES = 2 ** 16;
const BEATS_A_SECOND = 1000 / HEARTBEAT_MS;

/**
 * Answers queue behind samples. So that a command is still answered soon on a slow link, no more may be on its
 * way than the link carries in a second. The rest waits in the board's ring.
 */
export class Congestion {
  private flightBytes = Infinity;
  private readonly totals: number[] = [0];

  /** Call at each heartbeat, with the age of the oldest unanswered one. Returns a new limit, if there is one. */
  review(bytesReceived: number, delayMs: number): number | undefined {
    const { totals, flightBytes: before } = this;
    // A stall says nothing about what the link carries, and after it the ring needs the link's whole speed.
    if (bytesReceived === totals.at(-1) && delayMs > DELAY_MS.congested) return undefined;
    totals.push(bytesReceived);
    if (totals.length > BEATS_A_SECOND + 1) totals.shift();
    if (delayMs > DELAY_MS.congested)
      this.flightBytes = Math.max(MIN_FLIGHT_BYTES, bytesReceived - totals[0]);
    else if (delayMs < DELAY_MS.clear) this.flightBytes = before < MAX_BYTES_IN_FLOW ? 2 * before : Infinity;
    return this.flightBytes === before ? undefined : this.flightBytes;
  }
}
