import { endPinWatch, watchPins } from '../../board/linux/pin-watch';
import type { WorkerCalls } from '../../driver/protocol';
import type { SessionSettings } from '../../settings/session';
import type { Method, Result } from '../link';
import { WorkerLink } from './worker-link';

/** A link to a real board. It ends with the lines as inputs, even if its driver lost the gateware or hung. */
export class BoardLink extends WorkerLink {
  private root?: string;
  private hasOpened = false;

  override call<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): Promise<Result<M>> {
    if (method !== 'open') return super.call(method, ...args);
    this.root = (args[0] as SessionSettings).root;
    endPinWatch(this.root);
    const opening = super.call(method, ...args);
    // A failure is the caller's to handle.
    opening.then(() => (this.hasOpened = true)).catch(() => {});
    return opening;
  }

  override async close(): Promise<void> {
    await super.close();
    // Devices that were opened and are now missing have been removed by a load.
    if (this.root !== undefined) await watchPins(this.root, this.hasOpened);
  }
}
