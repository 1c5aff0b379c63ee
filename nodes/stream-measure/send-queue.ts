import { holdSourcesOf } from '../host/holds';
import type { Message, NodeContext } from '../shared/register';
import { Turns } from '../shared/turns';

/** More than this is sent at once. Only blocks from elsewhere, whose source cannot be held, get so far ahead. */
const MAX_WEIGHT = 8192;
/** Beside a plain number, since it may hold spectra. */
const OBJECT_WEIGHT = 16;
/** What the nodes downstream may spend on the last messages at a deploy. */
const CLOSING_MS = 1500;

const weightOf = ({ payload }: Message): number =>
  payload && typeof payload === 'object' ? OBJECT_WEIGHT : 1;

/** One block can give many messages, and the thread's answers come in no source's turn. So they take turns of their own. */
export class SendQueue {
  /** Messages that a deploy had no time for. */
  unsent = 0;
  private readonly turns = new Turns(this);
  private readonly waiting: { msg: Message; port: number; onSent?: () => void }[] = [];
  private weight = 0;
  private deadline = Infinity;
  private release?: () => void;

  constructor(private readonly context: NodeContext) {}

  get isReady(): boolean {
    return this.waiting.length > 0;
  }

  add(msg: Message, port: number): void {
    this.waiting.push({ msg, port });
    this.weight += weightOf(msg);
    while (this.weight > MAX_WEIGHT) this.sendUpTo(1);
    this.turns.request();
    this.holdIfBehind();
  }

  /** Resolves when what waits now has gone. */
  sent(): Promise<void> | undefined {
    const last = this.waiting.at(-1);
    if (!last) return undefined;
    const { onSent } = last;
    return new Promise((resolve) => {
      last.onSent = () => {
        onSent?.();
        resolve();
      };
    });
  }

  hurry(): void {
    this.deadline = this.turns.totalMs + CLOSING_MS;
  }

  sendUpTo(count: number): number {
    const { node } = this.context;
    const isTooLate = this.turns.totalMs > this.deadline;
    const taken = this.waiting.splice(0, isTooLate ? Infinity : count);
    for (const { msg, port, onSent } of taken) {
      this.weight -= weightOf(msg);
      if (!isTooLate) node.send(port === 0 ? msg : [null, msg]);
      onSent?.();
    }
    if (isTooLate) this.unsent += taken.length;
    this.holdIfBehind();
    return taken.length;
  }

  private holdIfBehind(): void {
    const { RED, node } = this.context;
    if (this.isReady) {
      this.release ??= holdSourcesOf(RED, node);
    } else {
      this.release?.();
      this.release = undefined;
    }
  }
}
