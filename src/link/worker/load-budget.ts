import { BoardFault, LOAD_COMMAND } from '../../board/fault';

/** Before the second load and the third, which is the last. */
const PAUSES_MS = [10_000, 60_000];
/** Gateware that stays loaded this long was not being fought over. */
const HEALTHY_AFTER_MS = 600_000;

/** Each load reprograms the FPGA, drives all GPIO lines for a moment and writes to the SD card, so few are made. */
export class LoadBudget {
  private loads = 0;
  private loadedAt = -Infinity;
  private failure?: string;

  constructor(private readonly now = (): number => performance.now()) {}

  get mayLoad(): boolean {
    return this.loads === 0 || this.now() - this.loadedAt >= (PAUSES_MS[this.loads - 1] ?? Infinity);
  }

  noteLoad(): void {
    this.loads++;
    this.loadedAt = this.now();
    this.failure = undefined;
  }

  noteUptime(milliseconds: number): void {
    if (milliseconds >= HEALTHY_AFTER_MS) this.loads = 0;
  }

  /** Keeps the last load's own error on show while no new one is made, and says when that is for good. */
  explain(fault: BoardFault): BoardFault {
    if (fault.code !== 'gateware' || this.loads === 0 || this.mayLoad) return fault;
    this.failure ??= fault.message;
    if (this.loads <= PAUSES_MS.length) return new BoardFault('gateware', this.failure);
    return new BoardFault(
      'gateware',
      `Gave up loading the gateware. After ${this.loads} tries, run "${LOAD_COMMAND.join(' ')}" by hand, or restart the flows (on a remote board, its service). ${this.failure}`,
    );
  }
}
