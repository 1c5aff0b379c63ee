import { MAX_BYTES_IN_FLOW } from '../../driver/stream/outlet';
import type { StreamInfo } from '../../block/block';
import type { Link } from '../../link/link';

/** Hands credit back to the worker: once the event loop has dealt with a message, or once it is acknowledged. */
export class Credit {
  private messages = 0;
  private bytes = 0;
  private paused = false;
  private scheduled = false;
  private readonly unacknowledged: { run: number; firstSample: number; bytes: number }[] = [];

  constructor(
    private readonly link: Link,
    private readonly id: number,
    private readonly ackWindow: number,
  ) {}

  get awaitingAcknowledgement(): number {
    return this.unacknowledged.length;
  }

  /** Whether no more blocks come until one is acknowledged. */
  get windowFull(): boolean {
    const { unacknowledged, ackWindow } = this;
    const held = unacknowledged.reduce((sum, { bytes }) => sum + bytes, 0);
    return ackWindow > 0 && (unacknowledged.length >= ackWindow || held >= MAX_BYTES_IN_FLOW);
  }

  release(bytes: number): void {
    this.bytes += bytes;
    this.messages++;
    this.returnSoon();
  }

  /** While paused, what is released is kept here, so that further samples wait in the ring. */
  setPaused(paused: boolean): void {
    this.paused = paused;
    this.returnSoon();
  }

  /** Takes credit away for the rest of the run. */
  withdraw(bytes: number): void {
    this.link.send('credit', this.id, 0, -bytes);
  }

  hold({ run, firstSample }: StreamInfo, bytes: number): void {
    this.unacknowledged.push({ run, firstSample, bytes });
  }

  /** Releases `block`, or without one the oldest. A repeated or stale acknowledgement does nothing. */
  acknowledge(block?: Partial<StreamInfo>): void {
    const index = this.unacknowledged.findIndex(
      ({ run, firstSample }) => !block || (block.run === run && block.firstSample === firstSample),
    );
    if (index < 0) return;
    const [{ bytes }] = this.unacknowledged.splice(index, 1);
    this.release(bytes);
  }

  private returnSoon(): void {
    if (this.scheduled || this.paused || this.messages === 0) return;
    this.scheduled = true;
    // Node-RED delivers each hop through setImmediate, so by then the next node has had the message.
    setImmediate(() => {
      this.link.send('credit', this.id, this.messages, this.bytes);
      this.messages = this.bytes = 0;
      this.scheduled = false;
    });
  }
}
