import { MAX_SLEW } from '../block/identity';
import { SystemClock } from '../util/host-clock';

/** A larger error is put right at once, as a setting of the clock. */
const STEP_MS = 100;
/** A smaller one is left alone, so that the noise of its measurement does not reach the timestamps. */
const SLACK_MS = 1;
/** Several minutes' worth, for samples that have waited in a ring. */
const MAX_POINTS = 4096;
/** Steps that keep a pace this well show a drift that is too fast to follow. */
const SAME_PACE = 0.25;

const adriftMessage = (speed: string): string =>
  `The board's clock runs ${speed} than its rate says, by over ${100 * MAX_SLEW}%. Sample rates and frequencies ` +
  'are wrong by as much, and timestamps jump. Run the doctor, and check the clock rate';

/**
 * Takes a board's time to this computer's. The offset between them moves gradually, and is a function of the
 * board's time, so all streams agree on a sample's time however late they send it.
 */
export class Slew {
  private readonly points: { atMs: number; offsetMs: number }[];
  private readonly systemClock = new SystemClock();
  private excusedMs = 0;
  /** `pace` is how fast the offset had moved since the step before, settings of the clock aside. */
  private lastStep?: { atMs: number; targetMs: number; pace: number };
  private hasWarned = false;

  constructor(
    offsetMs: number,
    private readonly warn: (message: string) => void,
  ) {
    this.points = [{ atMs: -Infinity, offsetMs }];
  }

  timeOf(boardMs: number): number {
    return boardMs + this.offsetAt(boardMs);
  }

  /** So much of the next change of the target is no setting of the clock, and is followed gradually whatever its size. */
  excuse(milliseconds: number): void {
    this.excusedMs += milliseconds;
  }

  /** The offset should be `targetMs`. Nothing after the board's time `nowMs` has been given a timestamp. */
  aim(nowMs: number, targetMs: number): void {
    const offsetMs = this.offsetAt(nowMs);
    const errorMs = targetMs - offsetMs;
    this.excusedMs = Math.min(this.excusedMs, Math.abs(errorMs));
    const isSettled = this.points[this.points.length - 1].offsetMs === offsetMs;
    if (isSettled && Math.abs(errorMs) <= SLACK_MS) return;
    const { points } = this;
    while (points.length > 0 && points[points.length - 1].atMs >= nowMs) points.pop();
    if (points.push({ atMs: nowMs, offsetMs }) > 2 * MAX_POINTS) points.splice(0, MAX_POINTS);
    const moveMs = Math.abs(errorMs) - SLACK_MS;
    if (Math.abs(errorMs) > STEP_MS + this.excusedMs) {
      for (const point of points) point.offsetMs += errorMs;
      this.excusedMs = 0;
      this.noteStep(nowMs, targetMs - this.systemClock.setByMs);
    } else if (moveMs > 0)
      points.push({ atMs: nowMs + moveMs / MAX_SLEW, offsetMs: offsetMs + Math.sign(errorMs) * moveMs });
  }

  private noteStep(atMs: number, targetMs: number): void {
    const last = this.lastStep ?? { atMs: NaN, targetMs, pace: NaN };
    const pace = (targetMs - last.targetMs) / (atMs - last.atMs);
    this.lastStep = { atMs, targetMs, pace };
    const isAdrift = Math.abs(pace) > MAX_SLEW && Math.abs(pace / last.pace - 1) < SAME_PACE;
    if (isAdrift && !this.hasWarned) this.warn(adriftMessage(pace < 0 ? 'faster' : 'slower'));
    this.hasWarned ||= isAdrift;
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
