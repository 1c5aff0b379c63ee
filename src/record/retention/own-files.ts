import { join } from 'node:path';
import { WRITTEN_FORMATS } from '../../files/formats';
import { codeOf, type Disk } from '../disk';
import { ownFile, realPathOf, type OwnFile } from './seal';

/** Only the oldest are kept in memory. The directory is read again when they are gone. */
const MAX_LISTED = 20_000;
/** A directory of up to this many recordings is read again before each round of deleting. */
const FEW = 200;
/** A larger one only so often that reading it takes this share of the time. */
const READING_SHARE = 1 / 20;
/** And at least this often, for a disk that is mounted late. */
const READ_EVERY_MS = 3_600_000;
const SIDECAR_NAME = new RegExp(`^(.+\\.(?:${WRITTEN_FORMATS.join('|')}))\\.json$`);

const byAge = (a: OwnFile, b: OwnFile): number => a.start - b.start || a.clock - b.clock;

/** The finished files of one node in one directory. */
export class OwnFiles {
  count = 0;
  bytes = 0;
  private listed: OwnFile[] = [];
  /** The newest that the last reading found. */
  private newest?: OwnFile;
  private readonly spared = new Set<string>();
  private last = { seen: 0, staleAt: 0, dueAt: -Infinity };

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
    private readonly owner: string,
    private readonly signal: AbortSignal,
  ) {}

  /** Whether to read the directory before trusting the totals: others may have taken files away. */
  get isStale(): boolean {
    return Math.max(this.last.seen, this.count) <= FEW || performance.now() > this.last.staleAt;
  }

  get isDue(): boolean {
    return performance.now() > Math.max(this.last.dueAt, this.last.staleAt);
  }

  async oldest(): Promise<OwnFile | undefined> {
    if (this.listed.length === 0 && this.count > 0) await this.read();
    return this.listed[0];
  }

  /** `spare` leaves it out of later readings, although it is still there. */
  dropOldest(spare: boolean): void {
    const { path, bytes } = this.listed.shift()!;
    this.count--;
    this.bytes -= bytes;
    if (spare) this.spared.add(path);
  }

  /** For a file that has just been finished, which the last reading may have found already. */
  async add(written: string): Promise<void> {
    const file = await realPathOf(this.disk, written).then(
      (path) => this.examine(path),
      () => undefined,
    );
    if (!file || this.wasRead(file)) return;
    if (this.listed.length === this.count && this.count < MAX_LISTED) this.listed.push(file);
    this.count++;
    this.bytes += file.bytes;
  }

  async read(): Promise<void> {
    const began = performance.now();
    let seen = 0;
    [this.listed, this.count, this.bytes, this.newest] = [[], 0, 0, undefined];
    for await (const path of this.recordings()) {
      seen++;
      const file = await this.examine(path);
      if (!file) continue;
      this.count++;
      this.bytes += file.bytes;
      if (!this.newest || byAge(file, this.newest) > 0) this.newest = file;
      if (this.listed.push(file) >= 2 * MAX_LISTED) this.listed.sort(byAge).splice(MAX_LISTED);
    }
    this.listed.sort(byAge).splice(MAX_LISTED);
    const staleAt = began + (performance.now() - began) / READING_SHARE;
    this.last = { seen, staleAt, dueAt: began + READ_EVERY_MS };
  }

  /** Two streams' files may be finished in another order than they were sealed in. */
  private wasRead(file: OwnFile): boolean {
    if (!this.newest || byAge(file, this.newest) > 0) return false;
    return this.listed.length < this.count || this.listed.some(({ path }) => path === file.path);
  }

  /** A file that cannot be read is not known to be ours. */
  private async examine(path: string): Promise<OwnFile | undefined> {
    return this.spared.has(path) ? undefined : ownFile(this.disk, this.owner, path).catch(() => undefined);
  }

  private async *recordings(): AsyncGenerator<string> {
    try {
      const directory = await this.disk.perform(({ realpath }) => realpath(this.directory));
      for await (const { name } of await this.disk.perform(({ opendir }) => opendir(directory))) {
        this.signal.throwIfAborted();
        const recording = SIDECAR_NAME.exec(name)?.[1];
        if (recording) yield join(directory, recording);
      }
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
  }
}
