/** A least-squares line through the times of consecutive edges, pooled over unbroken stretches. */
class EdgeLine {
  covariance = 0;
  variance = 0;
  private count = 0;
  private meanTime = 0;

  add(time: number): void {
    const distance = (this.count + 1) / 2;
    this.meanTime += (time - this.meanTime) / ++this.count;
    if (this.count === 1) return;
    this.covariance += distance * (time - this.meanTime);
    this.variance += distance * (distance - 0.5);
  }

  interrupt(): void {
    this.count = this.meanTime = 0;
  }
}

/** Frequency and duty from alternating edges. Times are in samples. */
export class CycleCounter {
  private readonly lines = { rise: new EdgeLine(), fall: new EdgeLine() };
  private lastRise?: number;
  private lastFall?: number;
  private cycles = 0;
  private total = 0;
  private squares = 0;
  private high = 0;

  rise(time: number): void {
    if (this.lastRise !== undefined && this.lastFall !== undefined) {
      this.cycles++;
      this.total += time - this.lastRise;
      this.squares += (time - this.lastRise) ** 2;
      this.high += this.lastFall - this.lastRise;
    }
    this.lastRise = time;
    this.lines.rise.add(time);
  }

  fall(time: number): void {
    this.lastFall = time;
    this.lines.fall.add(time);
  }

  /** Edges may have been missed here. */
  interrupt(): void {
    this.lastRise = this.lastFall = undefined;
    this.lines.rise.interrupt();
    this.lines.fall.interrupt();
  }

  /** Null without a whole cycle. */
  get period(): number | null {
    const { rise, fall } = this.lines;
    return this.cycles === 0 ? null : (rise.covariance + fall.covariance) / (rise.variance + fall.variance);
  }

  get duty(): number | null {
    return this.cycles === 0 ? null : this.high / this.total;
  }

  /** The spread of the cycles' lengths, as a share of their mean. */
  get irregularity(): number {
    return Math.sqrt(Math.max(0, (this.cycles * this.squares) / this.total ** 2 - 1));
  }
}
