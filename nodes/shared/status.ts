import type { Node, NodeStatus } from 'node-red';
import { withPrefix } from '../../src/signal/units';

const INTERVAL_MS = 500;
const MAX_TEXT = 48;

/** A node's status line. Node-RED queues status traffic without bound, so running figures are throttled. */
export class StatusLine {
  private shown = '';
  private waiting?: () => NodeStatus;
  private timer?: NodeJS.Timeout;
  private closed = false;

  constructor(private readonly node: Node) {
    node.on('close', () => {
      clearTimeout(this.timer);
      this.show({});
      this.closed = true;
    });
  }

  /** Shows a change of state at once. */
  show(status: NodeStatus): void {
    this.waiting = undefined;
    const key = JSON.stringify(status);
    if (this.closed || key === this.shown) return;
    this.shown = key;
    this.node.status(status);
  }

  /** Shows a figure that changes often, at most twice a second. The last one is never skipped. */
  update(describe: () => NodeStatus): void {
    if (this.closed) return;
    if (this.timer) {
      this.waiting = describe;
      return;
    }
    this.show(describe());
    this.timer = setTimeout(() => {
      this.timer = undefined;
      if (this.waiting) this.update(this.waiting);
    }, INTERVAL_MS).unref();
  }

  error(error: Error): void {
    this.show(errorStatus(error.message));
  }
}

export function errorStatus(message: string): NodeStatus {
  const [cause] = message.split(/[.:] /);
  return {
    fill: 'red',
    shape: 'ring',
    text: cause.length > MAX_TEXT ? `${cause.slice(0, MAX_TEXT)}…` : cause,
  };
}

/** For a node that passes blocks on: what it has `done`, in yellow if there is `trouble` or samples were lost. */
export function passingStatus(done: string, trouble: string | false | undefined, lost: number): NodeStatus {
  const troubles = [trouble, lost > 0 && `${withPrefix(lost, 'S', 3)} lost`].filter(Boolean);
  return {
    fill: troubles.length > 0 ? 'yellow' : 'green',
    shape: 'dot',
    text: [done, ...troubles].join(', '),
  };
}
