import { MAX_SLEW } from '../block/identity';

/** A larger error is put right at once, as a setting of the clock. */
const STEP_MS = 100;
/** A smaller one is left alone, so that the noise of its measurement does not reach the timestamps. */
const SLACK_MS = 1;
/** Several minutes' worth, for samples that have waited in a ring. */
const MAX_POINTS = 4096;
/** So many steps in a row of just over the least size show a drift that is too fast to follow. */
const STEPS_WHEN_ADRIFT = 3;

const adriftMessage = (speed: string): string =>
  `The board's clock runs ${speed} than its rate says, by over ${100 * MAX_SLEW}%. Sample rates and frequencies ` +
  'are wrong by as much, and timestamps jump. Run the doctor, and check the clock rate';

/**
 * Takes a board's time to this computer's. The offset between them moves gradually, and is a function of the
 * board's time, so all streams agree on a sample's time however late they send it.
 */
export class Slew {
  private readonly points: { atMs: number; offsetMs: number }[];
  private creeping = 0;

  constructor(
    offsetMs: number,
    private readonly warn: (message: string) => void,
  ) {
    this.points = [{ atMs: -Infinity, offsetMs }];
  }

  timeOf(boardMs: number): number {
    return boardMs + this.offsetAt(boardMs);
  }

  /** The offset should be `targetMs`. Nothing after the board's time `nowMs` has been given a timestamp. */
  aim(nowMs: number, targetMs: number): void {
    const offsetMs = this.offsetAt(nowMs);
    const errorMs = targetMs - offsetMs;
    const isSettled = this.points[this.points.length - 1].offsetMs === offsetMs;
    if (isSettled && Math.abs(errorMs) <= SLACK_MS) return;
    const { points } = this;
    while (points.length > 0 && points[points.length - 1].atMs >= nowMs) points.pop();
    if (points.push({ atMs: nowMs, offsetMs }) > 2 * MAX_POINTS) points.splice(0, MAX_POINTS);
    const moveMs = Math.abs(errorMs) - SLACK_MS;
    if (Math.abs(errorMs) > STEP_MS) this.step(errorMs);
    else if (moveMs > 0)
      points.push({ atMs: nowMs + moveMs / MAX_SLEW, offsetMs: offsetMs + Math.sign(errorMs) * moveMs });
  }

  private step(errorMs: number): void {
    for (const point of this.points) point.offsetMs += errorMs;
    const sign = Math.abs(errorMs) < 2 * STEP_MS ? Math.sign(errorMs) : 0;
    this.creeping = sign === Math.sign(this.creeping) ? this.creeping + sign : sign;
    if (Math.abs(this.creeping) === STEPS_WHEN_ADRIFT)
      this.warn(adriftMessage(sign < 0 ? 'faster' : 'slower'));
  }

  private offsetAt(boardMs: number): number {
    const { points } = this;
    const i = points.findLastIndex(({ atMs }) => atMs <= boardMs);
    const [before, after] = [points[Math.max(0, i)], points.at(i + 1)];
    if (!after || after.offsetMs === before.offsetMs) return before.offsetMs;
    const share = (boardMs - before.atMs) / (after.atMs - before.atMs);
    return before.offsetMs + share * (after.offsetMs - before.offsetMs);
  }
}
