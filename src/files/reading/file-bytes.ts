import { open, stat, type FileHandle } from 'node:fs/promises';

/** Small reads are served from one of this size. */
const WINDOW_BYTES = 2 ** 18;

const CAUSES: Record<string, string> = {
  ENOENT: 'There is no such file',
  ENOTDIR: 'There is no such file',
  EACCES: 'Reading it is not permitted',
};

/** A file that is open for reading, at the length that it had then. */
export class FileBytes {
  private window: Buffer = Buffer.alloc(0);
  private windowAt = 0;

  private constructor(
    readonly path: string,
    readonly size: number,
    private readonly handle: FileHandle,
  ) {}

  static async open(path: string): Promise<FileBytes> {
    try {
      // Opening a pipe would wait for its writer.
      const info = await stat(path);
      if (!info.isFile()) throw new Error(`It is ${info.isDirectory() ? 'a folder, ' : ''}not a file`);
      return new FileBytes(path, info.size, await open(path, 'r'));
    } catch (error) {
      const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''];
      throw cause ? new Error(cause, { cause: error }) : error;
    }
  }

  /** The first bytes of a file that may lie beside a recording. Undefined if there is none. */
  static async headOf(path: string, bytes: number): Promise<Buffer | undefined> {
    const info = await stat(path).catch(() => undefined);
    if (!info?.isFile()) return undefined;
    const file = await FileBytes.open(path);
    return file.read(0, bytes).finally(() => file.close());
  }

  /** Fewer bytes only at the file's end. They may be shared with other reads: do not write to them. */
  async read(position: number, wanted: number): Promise<Buffer> {
    const length = Math.max(0, Math.min(wanted, this.size - position));
    if (length === 0) return Buffer.alloc(0);
    const from = position - this.windowAt;
    if (from >= 0 && from + length <= this.window.length) return this.window.subarray(from, from + length);
    const window = Buffer.allocUnsafeSlow(Math.min(Math.max(length, WINDOW_BYTES), this.size - position));
    for (let done = 0; done < window.length;) {
      const { bytesRead } = await this.handle.read(window, done, window.length - done, position + done);
      if (bytesRead === 0)
        throw new Error(`The file became shorter while it was read, and ends before byte ${position + done}`);
      done += bytesRead;
    }
    [this.window, this.windowAt] = [window, position];
    return window.subarray(0, length);
  }

  /** Whether only zeros follow, which is what a power cut can leave. Judged by a stretch at either end. */
  async isBlankFrom(position: number): Promise<boolean> {
    const ends = [position, Math.max(position, this.size - WINDOW_BYTES)];
    for (const at of ends) if ((await this.read(at, WINDOW_BYTES)).some((byte) => byte !== 0)) return false;
    return true;
  }

  /** Nothing was written, so a failure here costs nothing. */
  close(): Promise<void> {
    return this.handle.close().catch(() => {});
  }
}
