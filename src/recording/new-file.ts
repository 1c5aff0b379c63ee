import { mkdir, open, rm, writeFile, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';

export const sidecarPath = (path: string): string => `${path}.json`;

const alreadyThere = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'EEXIST';

/** Creates files and their sidecars under names that are both free: `name.wav`, then `name-2.wav` and so on. */
export class FileNamer {
  private last = { stem: '', number: 0 };

  constructor(private readonly directory: string) {}

  async create(stem: string, extension: string): Promise<{ path: string; handle: FileHandle }> {
    await mkdir(this.directory, { recursive: true });
    for (let number = this.last.stem === stem ? this.last.number + 1 : 1; ; number++) {
      const path = join(this.directory, `${stem}${number > 1 ? `-${number}` : ''}.${extension}`);
      let handle: FileHandle | undefined;
      try {
        // 'wx' fails on anything that exists, a symbolic link included.
        handle = await open(path, 'wx');
        await writeFile(sidecarPath(path), '', { flag: 'wx' });
        this.last = { stem, number };
        return { path, handle };
      } catch (error) {
        await handle?.close();
        if (handle) await rm(path);
        if (!alreadyThere(error)) throw error;
      }
    }
  }
}
