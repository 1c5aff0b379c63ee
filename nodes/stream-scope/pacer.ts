/** Runs `work` at most once an interval, and always once after the last request. */
export class Pacer {
  private timer?: NodeJS.Timeout;
  private dueAt = 0;

  constructor(
    private readonly intervalMs: number,
    private readonly work: () => void,
  ) {}

  /** `mayBeNow` is false where more is about to arrive. */
  request(mayBeNow: boolean): void {
    this.timer ??= setTimeout(() => this.flush(), Math.max(0, this.dueAt - performance.now())).unref();
    if (mayBeNow && performance.now() >= this.dueAt) this.flush();
  }

  /** Does now what is waiting. */
  flush(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.dueAt = performance.now() + this.intervalMs;
    this.work();
  }
}
