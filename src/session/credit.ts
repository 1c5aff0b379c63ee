import type { StreamInfo } from '../signal/block';
import type { Link } from './link';
import { reclaim } from './reclaim';

/** Hands credit back to the worker: once the event loop has dealt with a message, or once it is acknowledged. */
export class Credit {
  private messages = 0;
  private bytes = 0;
  private readonly unacknowledged: { run: number; firstSample: number; bytes: number }[] = [];

  constructor(
    private readonly link: Link,
    private readonly id: number,
  ) {}

  get awaitingAcknowledgement(): number {
    return this.unacknowledged.length;
  }

  release(bytes: number): void {
    this.bytes += bytes;
    if (this.messages++ > 0) return;
    // Node-RED delivers each hop through setImmediate, so by then the next node has had the message.
    setImmediate(() => {
      this.link.send('credit', this.id, this.messages, this.bytes);
      reclaim(this.bytes);
      this.messages = this.bytes = 0;
    });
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
}
