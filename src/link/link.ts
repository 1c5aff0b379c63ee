import type { BoardFault } from '../board/fault';
import type { InterruptHealth, Notice, WorkerCalls } from '../driver/protocol';

export type Method = keyof WorkerCalls;
export type Result<M extends Method> = Awaited<ReturnType<WorkerCalls[M]>>;

export interface LinkListener {
  onNotice(notice: Notice): void;
  onFault(fault: BoardFault): void;
}

/** How a session reaches a driver, for one opening of the board. A fault ends it for good. */
export interface Link {
  /** The driver's latest word on these, for streams that start later. */
  readonly interrupts: InterruptHealth;
  readonly speed: number;
  readonly driftMs: number;
  /** As the notice of that name, and no later than the beginning of a stall. */
  readonly reached?: number;
  /** While a board on the network is not heard: since when, by `performance.now()`. */
  readonly silentSince?: number;
  /** For calls whose only possible failure is a fault, which is reported anyway. */
  send<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): void;
  call<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): Promise<Result<M>>;
  /** Nothing is heard until the next call has been answered, as if this thread were busy. */
  holdNoticesForNextCall(): void;
  /** Hands back a block's payload that nobody has any more, for a later block. */
  recycle(payload: ArrayBuffer): void;
  /** Ends it with this fault. */
  fail(fault: BoardFault): void;
  /** Resolves when the board is free. */
  close(): Promise<void>;
}

/** Makes the links of one owner, one after another. */
export type Connector = (listener: LinkListener) => Link;
