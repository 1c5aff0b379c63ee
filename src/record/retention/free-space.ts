import type { Disk } from '../disk';

/** Some file systems take this long to show the space of a deleted file as free. */
const SHOWN_WITHIN_MS = 30_000;

/** The free bytes where a directory lies. What was just deleted counts, so that it is not deleted for twice. */
export class FreeSpace {
  private reported = Infinity;
  private unshown = { bytes: 0, until: 0 };

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
  ) {}

  get bytes(): number {
    return this.reported + this.unshown.bytes;
  }

  async measure(): Promise<void> {
    const before = this.reported;
    const figures = await this.disk.ifPresent(({ statfs }) => statfs(this.directory));
    // Some network and virtual file systems give zeros for figures that they do not know.
    this.reported = figures && figures.blocks > 0 ? figures.bavail * figures.bsize : Infinity;
    if (this.reported > before || performance.now() > this.unshown.until) this.unshown.bytes = 0;
  }

  freed(bytes: number): void {
    const { unshown } = this;
    if (unshown.bytes === 0) unshown.until = performance.now() + SHOWN_WITHIN_MS;
    unshown.bytes += bytes;
  }
}
