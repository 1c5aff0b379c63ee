import { EventEmitter } from 'node:events';
import type { BoardFault } from '../../board/fault';
import type { Notice } from '../../driver/protocol';
import type { Member } from './connection';
import type { SharedBoard } from './shared-board';
import type { FaultEvent } from './events';
import type { Link } from '../../link/link';

export interface UserEvents<Event> {
  event: [Event | FaultEvent];
  /** Something that a status line would show has changed. */
  change: [];
}

/** One user of a session: a stream, a trigger, an output, the calibration or the equalizer. */
export abstract class BoardUser<Event, More extends Record<string, unknown[]> = Record<never, never>>
  extends EventEmitter<UserEvents<Event> & More>
  implements Member
{
  /** Why the board cannot be used just now. */
  fault?: BoardFault;
  private closing?: Promise<void>;

  constructor(
    protected readonly board: SharedBoard,
    readonly name: string,
  ) {
    super();
  }

  get simulated(): boolean {
    return this.board.connection.simulated;
  }

  close(): Promise<void> {
    const { connection, parts } = this.board;
    return (this.closing ??= connection.urgently(async () => {
      try {
        await this.release(connection.link);
      } finally {
        parts.delete(this);
        await connection.leave(this);
      }
    }));
  }

  resume(link: Link): void {
    this.fault = undefined;
    this.restore(link);
    this.changed();
  }

  interrupt(fault: BoardFault): void {
    if (fault.message === this.fault?.message) return;
    this.fault = fault;
    this.announce({ event: 'fault', code: fault.code, message: fault.message });
  }

  abstract hear(notice: Notice): void;

  protected get clockRate(): number {
    return this.board.connection.clockRate;
  }

  protected get inputCount(): number {
    return this.board.connection.inputCount;
  }

  /** Tells a freshly opened board what this part wants. */
  protected abstract restore(link: Link): void;

  /** Gives up all claims. `link` is absent if the board is not open. */
  protected abstract release(link: Link | undefined): void | Promise<void>;

  /** Call at the end of the constructor, once nothing can be refused any more. */
  protected join(): void {
    const { connection, parts } = this.board;
    parts.add(this);
    connection.join(this);
  }

  /** Runs a command with the board open. If it cannot be opened, `otherwise` runs before the fault is thrown. */
  protected command<T>(work: (link: Link) => T | Promise<T>, otherwise?: () => void): Promise<T> {
    const { connection } = this.board;
    return this.unlessClosed(async () => {
      const link = await connection.open().catch((error: unknown) => {
        otherwise?.();
        if (connection.fault) this.interrupt(connection.fault);
        throw error;
      });
      return work(link);
    });
  }

  /** Runs a command that is of use even while the board has a fault. */
  protected commandEvenIfDown(work: (link: Link | undefined) => void | Promise<void>): Promise<void> {
    return this.unlessClosed(async () => {
      const link = await this.board.connection.open().catch(() => undefined);
      return this.board.noticing(() => work(link));
    });
  }

  protected announce(event: Event | FaultEvent): void {
    (this as EventEmitter).emit('event', event);
    this.changed();
  }

  protected changed(): void {
    (this as EventEmitter).emit('change');
  }

  /** Commands that were given before the close still run. */
  private unlessClosed<T>(work: () => Promise<T>): Promise<T> {
    const refused = this.closing !== undefined;
    return this.board.connection.serial(() => {
      if (refused) throw new Error(`${this.name} is closed`);
      return work();
    });
  }
}
