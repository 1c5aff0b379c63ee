/** Two crystals drift apart by no more than this, so an old measurement is worth less than a new one. */
const DRIFT = 1e-4;

/** How far the server's steady clock is behind ours, from the round trip that pins it down best. */
export class ClockOffset {
  private best = { offsetMs: 0, errorMs: Infinity, atMs: 0 };

  get offsetMs(): number {
    return this.best.offsetMs;
  }

  /** The server read its clock as `serverMs`, at some time between our `sentMs` and `receivedMs`. */
  observe(sentMs: number, serverMs: number, receivedMs: number): void {
    const errorMs = (receivedMs - sentMs) / 2;
    if (errorMs > this.best.errorMs + DRIFT * (receivedMs - this.best.atMs)) return;
    this.best = { offsetMs: sentMs + errorMs - serverMs, errorMs, atMs: receivedMs };
  }
}
