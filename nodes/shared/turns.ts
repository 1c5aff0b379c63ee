// Shares the main thread between the nodes that send blocks and the rest of Node-RED.
//
// Node-RED takes a message over each wire with `setImmediate`, and immediates run in order. So all that a
// node's messages cause, however far downstream, runs between two immediates that renew themselves: one queued
// before the node sends, and one after. The time between the two is what that node costs in a turn.
import { performance } from 'node:perf_hooks';

const nowMs = (): number => 1000 * process.uptime();

/** A turn that costs more is slow. */
const SLICE_MS = 5;
/** After a slow turn nobody sends for this share of its length, which is for the editor, timers and deploys. */
const REST = { share: 1 / 8, maxMs: 200 };
/** A message's cost has shown after this many wires. */
const WIRES = 16;
/** Bounds the one long turn that comes when a node downstream suddenly becomes slow. */
const MAX_MESSAGES_PER_TURN = 64;

const active = new Set<Turns>();
let restUntil = 0;
/** Slow nodes send one at a time, so that their costs do not add up within a turn. */
let isSlowTurn = false;

function markSlowTurn(): void {
  isSlowTurn = true;
  setImmediate(() => (isSlowTurn = false));
}

interface Sender {
  /** Whether a message could be sent. */
  readonly isReady: boolean;
  /** Returns how many it has sent. */
  sendUpTo(count: number): number;
}

/** One node's turns. */
export class Turns {
  /** All that its messages have cost, as far as that was watched. */
  totalMs = 0;
  /** The same on a scale that the active nodes share. The one that has had least goes first. */
  private share = 0;
  private allowance = 1;
  private quickTurns = 0;
  private isSlow = false;
  private turnsToWatch = 0;
  private beganAt = 0;
  private sendingMs = 0;
  private opener?: NodeJS.Immediate;
  private loop = performance.eventLoopUtilization();

  constructor(private readonly sender: Sender) {}

  /** Sends at once, unless a turn is under way or others go first. */
  request(): void {
    if (active.has(this) || !this.sender.isReady) return;
    this.share = active.size > 0 ? Math.min(...[...active].map(({ share }) => share)) : 0;
    this.allowance = 1;
    active.add(this);
    this.opener = setImmediate(this.open);
    this.send();
    // Watching costs a little, and tells nothing while the thread has time to spare.
    const loop = performance.eventLoopUtilization();
    if (performance.eventLoopUtilization(loop, this.loop).utilization < 0.5) this.turnsToWatch = 0;
    this.loop = loop;
  }

  private readonly open = (): void => {
    this.opener = setImmediate(this.open);
    this.beganAt = nowMs();
  };

  private readonly close = (): void => {
    const now = nowMs();
    const cost = now - this.beganAt + this.sendingMs;
    this.totalMs += cost;
    this.share += cost;
    if (cost > SLICE_MS) {
      restUntil = now + Math.min(REST.maxMs, Math.max(0, restUntil - this.beganAt) + REST.share * cost);
      [this.isSlow, this.allowance, this.quickTurns] = [true, 1, 0];
    }
    if (this.sender.isReady || this.turnsToWatch-- > 0) return this.send();
    clearImmediate(this.opener);
    active.delete(this);
  };

  private send(): void {
    const began = nowMs();
    const sent = this.maySend(began) ? this.sender.sendUpTo(this.allowance) : 0;
    this.sendingMs = nowMs() - began;
    setImmediate(this.close);
    if (sent === 0) return;
    this.turnsToWatch = WIRES;
    if (this.isSlow) markSlowTurn();
    if (++this.quickTurns < WIRES) return;
    [this.isSlow, this.quickTurns] = [false, 0];
    if (sent === this.allowance) this.allowance = Math.min(2 * sent, MAX_MESSAGES_PER_TURN);
  }

  private maySend(now: number): boolean {
    if (now < restUntil || (this.isSlow && isSlowTurn)) return false;
    return [...active].every(({ sender, share }) => !sender.isReady || this.share <= share + SLICE_MS);
  }
}
