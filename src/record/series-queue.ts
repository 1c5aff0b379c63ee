import type { Arrival, FileSeries } from './file-series';
import { SHARING } from './file-breaks';

/** The most blocks in one flush, so that a long queue makes room bit by bit. */
const MAX_BATCH = { blocks: 2048, samples: 2 ** 21 };

interface Job {
  /** A block to write, or else the end of the file with the samples that were lost after it. */
  arrival?: Arrival;
  lostAfter?: number;
  settle(failure?: Error): void;
}

/** Feeds one series in order, with all the blocks that wait at once. Its failure concerns no other series. */
export class SeriesQueue {
  failed = false;
  private readonly jobs: Job[] = [];
  private working = false;
  private quiet?: NodeJS.Timeout;

  /** `explain` makes the error that the first job hit by a failure gets. `report` takes one that no job caused. */
  constructor(
    private readonly series: FileSeries,
    private readonly explain: (error: unknown) => Error,
    private readonly report: (error: Error) => void,
  ) {}

  write(arrival: Arrival): Promise<void> {
    return this.enqueue({ arrival });
  }

  close(lostAfter = 0): Promise<void> {
    return this.enqueue({ lostAfter });
  }

  private enqueue(job: Omit<Job, 'settle'>): Promise<void> {
    clearTimeout(this.quiet);
    return new Promise((resolve, reject) => {
      this.jobs.push({ ...job, settle: (failure) => (failure ? reject(failure) : resolve()) });
      if (!this.working) void this.work();
    });
  }

  private async work(): Promise<void> {
    this.working = true;
    while (this.jobs.length > 0) {
      const batch = this.nextBatch();
      const failure = this.failed ? undefined : await this.attempt(batch);
      batch.forEach((job, index) => job.settle(index === 0 ? failure : undefined));
    }
    this.working = false;
    if (!this.series.awaitsCaptures) return;
    // The captures may have ended, and a flow waits for their file.
    this.quiet = setTimeout(() => void this.close().catch(this.report), 2000 * SHARING.seconds).unref();
  }

  private nextBatch(): Job[] {
    let [count, samples] = [0, 0];
    for (const { arrival } of this.jobs) {
      if (!arrival || count >= MAX_BATCH.blocks || samples >= MAX_BATCH.samples) break;
      samples += arrival.block.stream.samples;
      count++;
    }
    return this.jobs.splice(0, Math.max(1, count));
  }

  private async attempt(batch: Job[]): Promise<Error | undefined> {
    const arrivals = batch.flatMap(({ arrival }) => arrival ?? []);
    try {
      await (arrivals.length > 0 ? this.series.write(arrivals) : this.series.close(batch[0].lostAfter));
      return undefined;
    } catch (error) {
      this.failed = true;
      await this.series.abort();
      return this.explain(error);
    }
  }
}
