// What a node keeps across restarts to know its files, and their age without trusting the system's clock.
import { randomUUID } from 'node:crypto';
import { toError } from '../../settings/errors';
import { writeAtomically } from '../../util/write-atomically';
import { choice, number, object, text } from '../../settings/fields';
import { parse } from '../../settings/parse';
import type { Disk } from '../disk';

const HEAD = { format: 'redpitaya-stream-retention', version: 1 } as const;
const SAVE_EVERY_MS = 3_600_000;
/** The system's clock was set if it has moved this much more or less than the monotonic one. */
const CLOCK_STEP_MS = 10_000;

const stateSchema = object({
  format: choice([HEAD.format]),
  version: choice([HEAD.version]),
  owner: text(64),
  start: number(0, 1e15),
  clock: number(0, 1e15),
  savedAt: number(-1e16, 1e16),
});

export class KeeperState {
  private readonly openedAt = performance.now();
  private saved = { clock: -Infinity, at: 0 };

  private constructor(
    private readonly disk: Disk,
    private readonly file: string,
    /** Random, since a flow that is copied to another machine keeps its nodes' ids. */
    readonly owner: string,
    /** Counts the node's starts. */
    readonly start: number,
    private readonly clockAtOpening: number,
  ) {}

  /** The time since the last save counts only up to `maxBreakMs`: a longer one may be a wrong clock's. */
  static async open(
    disk: Disk,
    file: string,
    maxBreakMs: number,
    warn: (message: string) => void,
  ): Promise<KeeperState> {
    const fresh = (): KeeperState => new KeeperState(disk, file, randomUUID(), 1, 0);
    const content = await disk.ifPresent(({ readFile }) => readFile(file, 'utf8'));
    if (content === undefined) return fresh();
    try {
      const { owner, start, clock, savedAt } = parse(stateSchema, JSON.parse(content));
      const away = Date.now() - savedAt;
      const believed = away > 0 && away <= maxBreakMs ? away : 0;
      return new KeeperState(disk, file, owner, start + 1, clock + believed);
    } catch (error) {
      warn(`${file} is damaged, so earlier recordings will not be deleted: ${toError(error).message}`);
      return fresh();
    }
  }

  /** Milliseconds that are known to have passed since the node first ran. */
  get clock(): number {
    return this.clockAtOpening + performance.now() - this.openedAt;
  }

  get needsSaving(): boolean {
    const passed = this.clock - this.saved.clock;
    return passed > SAVE_EVERY_MS || Math.abs(Date.now() - this.saved.at - passed) > CLOCK_STEP_MS;
  }

  save(): Promise<void> {
    const { file, owner, start, clock } = this;
    this.saved = { clock, at: Date.now() };
    const content = JSON.stringify({ ...HEAD, owner, start, clock, savedAt: this.saved.at }, null, 2);
    return this.disk.perform((files) => writeAtomically(file, `${content}\n`, files));
  }
}
