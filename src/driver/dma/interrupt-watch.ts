import type { InterruptHealth } from '../protocol';

const WINDOW = { buffers: 8, interrupts: 128 };

/** Compares interrupts with full buffers. The driver goes by the flags, so neither fault costs a sample. */
export class InterruptWatch {
  private health: InterruptHealth = 'ok';
  private buffers = 0;
  private interrupts = 0;

  constructor(private readonly onChange: (health: InterruptHealth) => void) {}

  sawBuffer(): void {
    if (++this.buffers >= WINDOW.buffers) this.judge();
  }

  sawInterrupt(): void {
    if (++this.interrupts >= WINDOW.interrupts) this.judge();
  }

  private judge(): void {
    const health = this.interrupts === 0 ? 'lost' : this.interrupts > 3 * WINDOW.buffers ? 'spurious' : 'ok';
    this.buffers = this.interrupts = 0;
    if (health !== this.health) this.onChange((this.health = health));
  }
}
