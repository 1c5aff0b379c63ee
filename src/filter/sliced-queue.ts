import { toError } from '../settings/errors';

const SLICE_MS = 4;
const MAX_WAITING_BYTES = 2 ** 25;

interface Job {
  steps: Iterator<void>;
  bytes: number;
  resolve: () => void;
  reject: (error: Error) => void;
}

/**
 * Does jobs in order, and lets the event loop turn between slices of a long one. When too much waits it no longer
 * pauses, which holds up whatever feeds it: so memory is bounded, and nothing is dropped here.
 */
export class SlicedQueue {
  private readonly jobs: Job[] = [];
  private bytes = 0;
  private resumption?: NodeJS.Immediate;

  /** A short job is done before this returns, if none is ahead of it. */
  add(steps: Iterator<void>, bytes: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.jobs.push({ steps, bytes, resolve, reject });
      this.bytes += bytes;
      this.workFor(this.resumption ? 0 : SLICE_MS);
    });
  }

  drain(): void {
    this.workFor(Infinity);
  }

  private workFor(milliseconds: number): void {
    const { jobs } = this;
    const deadline = performance.now() + milliseconds;
    while (
      jobs.length > 0 &&
      (performance.now() < deadline || this.bytes - jobs[0].bytes > MAX_WAITING_BYTES)
    )
      this.step(jobs[0]);
    if (jobs.length === 0) return;
    this.resumption ??= setImmediate(() => {
      this.resumption = undefined;
      this.workFor(SLICE_MS);
    });
  }

  private step(job: Job): void {
    try {
      if (!job.steps.next().done) return;
      job.resolve();
    } catch (error) {
      job.reject(toError(error));
    }
    this.jobs.shift();
    this.bytes -= job.bytes;
  }
}
