export type RegisterBlock = 'adc' | 'gpio';

/** All that the driver knows of the hardware. A Linux board and the simulator implement it. */
export interface Board {
  /** The reserved region that the DMA engines may use. Uncached on a board: copy from it in bulk. */
  readonly memory: Uint8Array;
  readonly memoryAddress: number;
  /** Facts for reports, such as the operating system. */
  readonly description: Record<string, string>;
  readonly simulated: boolean;
  /** What the user should know about this opening. */
  readonly warnings: string[];
  read(block: RegisterBlock, offset: number): number;
  write(block: RegisterBlock, offset: number, value: number): void;
  /** Blocks until either block interrupts (true) or the time is up (false). */
  waitForInterrupt(timeoutMs: number): boolean;
  delay(microseconds: number): void;
  /** Milliseconds on a steady clock that began at Unix time. */
  now(): number;
  /** Throws a BoardFault once the gateware is gone; no register may be touched after that. */
  assertPresent(): void;
  /** Empty if it cannot be read. */
  readEeprom(): Uint8Array;
  close(): void;
}
