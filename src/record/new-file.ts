import { join } from 'node:path';
import { codeOf, DiskFile, type Disk } from './disk';

export interface FilePair {
  data: DiskFile;
  sidecar: DiskFile;
}

/** Creates one stream's files and their sidecars under names that are both free: `name.wav`, then `name-2.wav`. */
export class FileNamer {
  private last = { stem: '', number: 0 };

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
  ) {}

  async create(stem: string, extension: string): Promise<FilePair> {
    const { disk, directory } = this;
    await disk.perform(({ mkdir }) => mkdir(directory, { recursive: true }));
    for (let number = this.last.stem === stem ? this.last.number + 1 : 1; ; number++) {
      const path = join(directory, `${stem}${number > 1 ? `-${number}` : ''}.${extension}`);
      let data: DiskFile | undefined;
      try {
        data = await DiskFile.create(disk, path);
        const sidecar = await DiskFile.create(disk, `${path}.json`);
        this.last = { stem, number };
        return { data, sidecar };
      } catch (error) {
        await data?.discard();
        if (codeOf(error) !== 'EEXIST') throw error;
      }
    }
  }
}
