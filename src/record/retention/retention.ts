// Seals each finished file, and deletes the oldest sealed ones while a limit is exceeded.
import { EventEmitter } from 'node:events';
import { toError } from '../../settings/errors';
import type { RecordSettings } from '../../settings/record';
import { Serial } from '../../util/serial';
import { codeOf, Disk } from '../disk';
import type { Seal, Sidecar } from '../../files/sidecar/sidecar';
import { FreeSpace } from './free-space';
import { KeeperState } from './keeper-state';
import { OwnFiles } from './own-files';
import { ownFile, sealOf, type OwnFile } from './seal';

type Limit = 'keepDays' | 'keepMegabytes' | 'minFreeMegabytes';

export interface DeletedEvent {
  event: 'deleted';
  filename: string;
  /** With its sidecar. */
  bytes: number;
  reason: Limit;
}

const DAY_MS = 86_400_000;
const CHECK_MS = 1000;
/** Of `keepDays`: the longest break between two runs of the node that the system's clock is believed about. */
const BELIEVED_BREAK = 1 / 2;

export class Retention extends EventEmitter<{ event: [DeletedEvent]; warning: [string]; change: [] }> {
  deleted = 0;
  /** Whether free space is below its limit, with nothing left to delete. */
  lowOnSpace = false;
  private readonly disk = new Disk();
  private readonly rounds = new Serial();
  private readonly closing = new AbortController();
  private readonly space: FreeSpace;
  private readonly timer: NodeJS.Timeout;
  private state?: Promise<KeeperState>;
  private files?: OwnFiles;
  private readonly finished: string[] = [];
  private waiting?: Promise<void>;
  private readonly warned = new Set<string>();

  /** Both paths are absolute. Without a limit it only seals, so that one set later covers earlier files. */
  constructor(
    private readonly settings: Pick<RecordSettings, Limit | 'directory'>,
    private readonly stateFile: string,
  ) {
    super();
    this.space = new FreeSpace(this.disk, settings.directory);
    this.timer = setInterval(() => void this.check(), CHECK_MS).unref();
  }

  /** A file that cannot be sealed is never deleted. */
  async seal(path: string, sidecar: Sidecar): Promise<Seal | undefined> {
    try {
      return await sealOf(this.disk, await this.opened(), path, sidecar);
    } catch (error) {
      this.warnOnce(`${path} cannot be marked for deletion`, error);
      return undefined;
    }
  }

  /** Call when a sealed file is finished. */
  add(path: string): void {
    if (!this.deletes || this.closing.signal.aborted) return;
    this.finished.push(path);
    void this.check();
  }

  /** Resolves when the limits have been applied to all that is finished by now. */
  check(): Promise<void> {
    return (this.waiting ??= this.rounds.run(async () => {
      await Promise.resolve();
      this.waiting = undefined;
      try {
        if (!this.closing.signal.aborted) await this.round();
      } catch (error) {
        this.files = undefined;
        if (!this.closing.signal.aborted) this.warnOnce('Old recordings cannot be deleted', error);
      }
    }));
  }

  close(): Promise<void> {
    clearInterval(this.timer);
    this.closing.abort();
    return this.rounds
      .run(async () => (await this.state)?.save())
      .catch((error) => this.warnOnce('The age of the recordings cannot be stored', error));
  }

  private get deletes(): boolean {
    const { keepDays, keepMegabytes, minFreeMegabytes } = this.settings;
    return keepDays > 0 || keepMegabytes > 0 || minFreeMegabytes > 0;
  }

  private opened(): Promise<KeeperState> {
    const maxBreakMs = BELIEVED_BREAK * this.settings.keepDays * DAY_MS;
    const warn = (message: string): void => void this.emit('warning', message);
    return (this.state ??= KeeperState.open(this.disk, this.stateFile, maxBreakMs, warn).then(
      (state) => this.save(state).then(() => state),
      (error) => {
        this.state = undefined;
        throw error;
      },
    ));
  }

  /** A full disk must not keep it from making room. */
  private save(state: KeeperState): Promise<void> {
    return state.save().catch((error) => this.warnOnce('The age of the recordings cannot be stored', error));
  }

  private async round(): Promise<void> {
    if (!this.deletes && !this.state) return;
    const state = await this.opened();
    if (state.needsSaving) await this.save(state);
    if (!this.deletes) return;
    const finished = this.finished.splice(0);
    const { disk, settings, closing } = this;
    const files = (this.files ??= new OwnFiles(disk, settings.directory, state.owner, closing.signal));
    const { isDue } = files;
    if (isDue) await files.read();
    else for (const path of finished) await files.add(path);
    if (settings.minFreeMegabytes > 0) await this.space.measure();
    if (!isDue && this.isTooLarge(files) && files.isStale) await files.read();
    for (let file; (file = await files.oldest()) && !closing.signal.aborted;) {
      const reason = this.reasonFor(file, files, state);
      if (!reason) break;
      files.dropOldest(!(await this.delete(file, state, reason)));
    }
    this.noteSpace();
    this.emit('change');
  }

  /** The newest file stays, however large: the flow has only just been told of it. */
  private isTooLarge({ count, bytes }: OwnFiles): boolean {
    const { keepMegabytes } = this.settings;
    return count > 1 && keepMegabytes > 0 && bytes > keepMegabytes * 1e6;
  }

  private get lacksSpace(): boolean {
    return this.space.bytes < this.settings.minFreeMegabytes * 1e6;
  }

  private reasonFor(oldest: OwnFile, files: OwnFiles, { clock }: KeeperState): Limit | undefined {
    const { keepDays } = this.settings;
    if (keepDays > 0 && clock - oldest.clock > keepDays * DAY_MS) return 'keepDays';
    if (this.isTooLarge(files)) return 'keepMegabytes';
    return files.count > 1 && this.lacksSpace ? 'minFreeMegabytes' : undefined;
  }

  /** Returns false for a file that has to be passed over from now on. */
  private async delete({ path, bytes }: OwnFile, { owner }: KeeperState, reason: Limit): Promise<boolean> {
    try {
      // One that is gone or plainly changed is not found again, and its name may yet be a new file's.
      if (!(await ownFile(this.disk, owner, path))) return true;
      if (!(await ownFile(this.disk, owner, path, true))) return false;
      await this.disk.perform(({ unlink }) => unlink(path));
      this.deleted++;
      this.space.freed(bytes);
      await this.disk
        .perform(({ unlink }) => unlink(`${path}.json`))
        .finally(() => this.emit('event', { event: 'deleted', filename: path, bytes, reason }));
      return true;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return true;
      this.warnOnce(`${path} cannot be deleted`, error);
      return false;
    }
  }

  private noteSpace(): void {
    const { directory, minFreeMegabytes } = this.settings;
    const wasLow = this.lowOnSpace;
    this.lowOnSpace = this.lacksSpace;
    if (this.lowOnSpace && !wasLow)
      this.emit(
        'warning',
        `Less than ${minFreeMegabytes} MB are free in ${directory}, and this node has no old recording left to delete`,
      );
  }

  /** Once for each cause, and only to a user who has set a limit. */
  private warnOnce(what: string, error: unknown): void {
    const { message } = toError(error);
    const cause = codeOf(error) ?? message;
    if (this.deletes && !this.warned.has(cause)) this.emit('warning', `${what}: ${message}`);
    this.warned.add(cause);
  }
}
