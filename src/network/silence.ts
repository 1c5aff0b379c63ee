// When a peer on the network counts as silent, and when as gone.

export const SILENCE_MS = {
  /** From here on a link is stalled. A served board's pins must be inputs within 2 s. */
  stalled: 1500,
  /** A session without a `linkTimeout` gives a link up then. */
  gone: 4000,
  /** While a connection is being made no sample is at stake, and trying again may get further. */
  opening: 10_000,
};

export const timeoutMsOf = ({ linkTimeout }: { linkTimeout?: number }): number =>
  linkTimeout === undefined ? SILENCE_MS.gone : 1000 * linkTimeout;

export const openingMsWithin = (timeoutMs: number): number => Math.min(timeoutMs, SILENCE_MS.opening);

/** A timer that lets waiting input in first, so that a hold-up of this thread is not blamed on the peer. */
export function deadline(milliseconds: number, expire: () => void): () => void {
  let immediate: NodeJS.Immediate | undefined;
  const timer = setTimeout(() => (immediate = setImmediate(expire)), milliseconds);
  return () => {
    clearTimeout(timer);
    clearImmediate(immediate);
  };
}

export interface SilenceListener {
  /** A stall has begun, or has ended. */
  onStall(stalled: boolean): void;
  onGone(): void;
}

/** Watches one peer, from now until `stop` or until it is gone. */
export class SilenceTimer {
  stalled = false;
  private heardAt = performance.now();
  private cancel?: () => void;

  constructor(
    private timeoutMs: number,
    private readonly listener: SilenceListener,
  ) {
    this.wait();
  }

  hear(): void {
    this.heardAt = performance.now();
    if (this.stalled && this.cancel) this.setStalled(false);
  }

  giveUpAfter(timeoutMs: number): void {
    this.timeoutMs = timeoutMs;
    this.wait();
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }

  private get silentMs(): number {
    return performance.now() - this.heardAt;
  }

  private wait(): void {
    const nextMs = this.stalled ? this.timeoutMs : Math.min(this.timeoutMs, SILENCE_MS.stalled);
    this.stop();
    this.cancel = deadline(Math.max(0, nextMs - this.silentMs), () => this.judge());
  }

  private judge(): void {
    const { silentMs } = this;
    if (silentMs >= this.timeoutMs) {
      this.stop();
      this.listener.onGone();
    } else if (silentMs >= SILENCE_MS.stalled && !this.stalled) this.setStalled(true);
    else this.wait();
  }

  private setStalled(stalled: boolean): void {
    this.stalled = stalled;
    this.wait();
    this.listener.onStall(stalled);
  }
}
