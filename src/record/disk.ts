import * as fs from 'node:fs/promises';

/** Every file operation of one recorder passes through `perform`, so that its progress can be watched. */
export class Disk {
  /** Operations that have ended, well or badly. */
  finished = 0;

  /** Tests replace this to stall the disk, or to make it fail. */
  async perform<T>(operation: (files: typeof fs) => Promise<T>): Promise<T> {
    try {
      return await operation(fs);
    } finally {
      this.finished++;
    }
  }

  /** Undefined where the operation finds no such file. */
  ifPresent<T>(operation: (files: typeof fs) => Promise<T>): Promise<T | undefined> {
    return this.perform(operation).catch((error) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      return undefined;
    });
  }
}

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException).code;

function after(chunks: Buffer[], bytes: number): Buffer[] {
  let [first, left] = [0, bytes];
  while (first < chunks.length && chunks[first].length <= left) left -= chunks[first++].length;
  return chunks.slice(first).map((chunk, i) => (i === 0 ? chunk.subarray(left) : chunk));
}

/** A file that this recorder has made, and holds open. */
export class DiskFile {
  private constructor(
    private readonly disk: Disk,
    readonly path: string,
    private readonly handle: fs.FileHandle,
    private readonly inode: bigint,
  ) {}

  /** Fails with EEXIST on anything that exists, a symbolic link included. */
  static create(disk: Disk, path: string): Promise<DiskFile> {
    return disk.perform(async ({ open }) => {
      const handle = await open(path, 'wx+');
      try {
        return new DiskFile(disk, path, handle, (await handle.stat({ bigint: true })).ino);
      } catch (error) {
        await handle.close();
        throw error;
      }
    });
  }

  async write(bytes: Buffer | Buffer[], position: number): Promise<void> {
    let rest = [bytes].flat().filter(({ length }) => length > 0);
    for (let at = position; rest.length > 0;) {
      const { bytesWritten } = await this.disk.perform(() => this.handle.writev(rest, at));
      at += bytesWritten;
      rest = after(rest, bytesWritten);
    }
  }

  resize(bytes: number): Promise<void> {
    return this.disk.perform(() => this.handle.truncate(bytes));
  }

  /** Whether its path still leads to it, and to at least `bytes` of it. Writes to a deleted file succeed. */
  async isInPlace(bytes = 0): Promise<boolean> {
    try {
      const { ino, size } = await this.disk.perform(({ stat }) => stat(this.path, { bigint: true }));
      return ino === this.inode && size >= bytes;
    } catch (error) {
      if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return false;
      throw error;
    }
  }

  /** Whether it has no name left at all, as a file that was only moved has. */
  async isDeleted(): Promise<boolean> {
    return (await this.disk.perform(() => this.handle.stat())).nlink === 0;
  }

  /** Writes it to its path anew, if that has become free. */
  async restore(): Promise<void> {
    if (await this.isInPlace()) return;
    await this.disk.perform(async ({ writeFile }) =>
      writeFile(this.path, await this.handle.readFile(), { flag: 'wx' }),
    );
  }

  close(): Promise<void> {
    return this.disk.perform(() => this.handle.close());
  }

  async discard(): Promise<void> {
    const ours = await this.isInPlace().finally(() => this.close());
    if (ours) await this.disk.perform(({ rm }) => rm(this.path, { force: true }));
  }
}
