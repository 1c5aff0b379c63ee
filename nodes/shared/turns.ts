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

/**
 * What follows a timer or a promise downstream cannot be timed. So after this much work that no node accounts
 * for, a few messages go with a pause between them, in which such work shows before more of it is queued.
 */
const UNEXPLAINED = { ms: 50, messages: 4, pauseMs: 2 };

const active = new Set<Turns>();
let timedMs = 0;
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
  /** `totalMs` on a scale that the active nodes share. The one that has had least goes first. */
  private share = 0;
  private isSlow = false;
  private allowance = 1;
  private quickTurns = 0;
  private turnsToWatch = 0;
  private beganAt = 0;
  private sendingMs = 0;
  private opener?: NodeJS.Immediate;
  private loop = performance.eventLoopUtilization();
  private timedBefore = timedMs;
  private caution = { messages: 0, until: 0 };

  constructor(private readonly sender: Sender) {}

  /** Sends at once, unless a turn is under way or others go first. */
  request(): void {
    if (active.has(this) || !this.sender.isReady) return;
    this.share = active.size > 0 ? Math.min(...[...active].map(({ share }) => share)) : 0;
    this.allowance = 1;
    active.add(this);
    const { utilization } = this.lookAtLoop();
    this.begin();
    // Watching costs a little, and tells nothing while the thread has time to spare.
    if (utilization < 0.5) this.turnsToWatch = 0;
  }

  private readonly begin = (): void => {
    this.opener = setImmediate(this.open);
    this.send();
  };

  /** Since the last look. */
  private lookAtLoop(): { utilization: number; unexplainedMs: number } {
    const loop = performance.eventLoopUtilization();
    const { active: busyMs, utilization } = performance.eventLoopUtilization(loop, this.loop);
    const unexplainedMs = busyMs - (timedMs - this.timedBefore);
    [this.loop, this.timedBefore] = [loop, timedMs];
    if (unexplainedMs < UNEXPLAINED.ms || utilization < 0.5) return { utilization, unexplainedMs: 0 };
    [this.caution.messages, this.allowance, this.quickTurns] = [UNEXPLAINED.messages, 1, 0];
    return { utilization, unexplainedMs };
  }

  private readonly open = (): void => {
    this.opener = setImmediate(this.open);
    this.beganAt = nowMs();
  };

  private readonly close = (): void => {
    const now = nowMs();
    const cost = now - this.beganAt + this.sendingMs;
    timedMs += cost;
    this.share += cost;
    const blamedMs = cost + this.lookAtLoop().unexplainedMs;
    this.totalMs += blamedMs;
    if (cost > SLICE_MS) [this.isSlow, this.allowance, this.quickTurns] = [true, 1, 0];
    if (blamedMs > SLICE_MS)
      restUntil = now + Math.min(REST.maxMs, Math.max(0, restUntil - this.beganAt) + REST.share * blamedMs);
    const waitMs = Math.max(restUntil, this.caution.until) - now;
    if (this.turnsToWatch-- > 0 || (this.sender.isReady && waitMs < 1)) return this.send();
    clearImmediate(this.opener);
    if (this.sender.isReady) setTimeout(this.begin, waitMs);
    else active.delete(this);
  };

  private send(): void {
    const began = nowMs();
    const sent = this.maySend(began) ? this.sender.sendUpTo(this.allowance) : 0;
    this.sendingMs = nowMs() - began;
    setImmediate(this.close);
    if (sent === 0) return;
    this.turnsToWatch = WIRES;
    if (this.isSlow) markSlowTurn();
    if (this.caution.messages > 0)
      this.caution = { messages: this.caution.messages - 1, until: began + UNEXPLAINED.pauseMs };
    if (++this.quickTurns < WIRES) return;
    [this.isSlow, this.quickTurns] = [false, 0];
    if (sent === this.allowance) this.allowance = Math.min(2 * sent, MAX_MESSAGES_PER_TURN);
  }

  private maySend(now: number): boolean {
    if (now < Math.max(restUntil, this.caution.until) || (this.isSlow && isSlowTurn)) return false;
    return [...active].every(({ sender, share }) => !sender.isReady || this.share <= share + SLICE_MS);
  }
}
