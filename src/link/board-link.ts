import { endPinWatch, watchPins } from '../board/linux/pin-watch';
import type { InterruptHealth, WorkerCalls } from '../driver/protocol';
import type { SessionSettings } from '../settings/session';
import type { Link, Method, Result } from './link';

/** A link to a real board. It ends with the lines as inputs, even if its driver lost the gateware or hung. */
export class BoardLink implements Link {
  private root?: string;
  private hasOpened = false;

  constructor(private readonly driver: Link) {}

  get interrupts(): InterruptHealth {
    return this.driver.interrupts;
  }

  get speed(): number {
    return this.driver.speed;
  }

  send<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): void {
    this.driver.send(method, ...args);
  }

  call<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): Promise<Result<M>> {
    if (method !== 'open') return this.driver.call(method, ...args);
    this.root = (args[0] as SessionSettings).root;
    endPinWatch(this.root);
    const opening = this.driver.call(method, ...args);
    // A failure is the caller's to handle.
    opening.then(() => (this.hasOpened = true)).catch(() => {});
    return opening;
  }

  holdNoticesForNextCall(): void {
    this.driver.holdNoticesForNextCall();
  }

  async close(): Promise<void> {
    await this.driver.close();
    // Devices that were opened and are now missing have been removed by a load.
    if (this.root !== undefined) await watchPins(this.root, this.hasOpened);
  }
}
