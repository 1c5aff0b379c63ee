import { closeSync, constants, openSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import type { Board, RegisterBlock } from '../board';
import { BoardFault, gatewareReplaced } from '../fault';
import { sleep, steadyNow } from '../../util/host-clock';
import { BLOCK_BYTES, GPIO } from '../registers';
import { findRegion, readEeprom, readOsVersion } from './discovery';
import { findGateware, loadGateware } from './gateware';
import { HeldPaths } from './held-paths';
import { Interrupts } from './interrupts';
import { loadLibc } from './libc';
import { lockBoard } from './lock';
import { chooseMapper, type Mapper, type MapperChoice } from './mapper';

export interface LinuxOptions {
  /** The folder that holds `sys`, `dev` and `opt`. */
  root: string;
  mapper: MapperChoice;
}

const { O_RDWR, O_SYNC, O_NONBLOCK, O_APPEND } = constants;
const LONGEST_SPIN_US = 200;
/** A nice value, not a real-time class: a busy driver must not starve the kernel's own threads. */
const DRIVER_PRIORITY = -15;

function explainAccess<T>(path: string, access: () => T): T {
  try {
    return access();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EACCES' && code !== 'EPERM') throw error;
    throw new BoardFault('permission', `No permission to use ${path}. Run Node-RED as root on the board.`);
  }
}

/** Fresh gateware drives all 16 lines, so it is loaded only once the means to undo that are at hand. */
export function loadBoardGateware({ root, mapper }: LinuxOptions, beforeLoad: () => void): Promise<void> {
  return loadGateware(root, () => {
    chooseMapper(mapper, loadLibc());
    beforeLoad();
  });
}

/** A real board, through UIO and the reserved memory region. */
export class LinuxBoard implements Board {
  readonly memory: Uint8Array;
  readonly memoryAddress: number;
  readonly simulated = false;
  readonly warnings: string[];
  readonly description: Record<string, string>;
  private readonly paths: HeldPaths;
  private readonly registers: Record<RegisterBlock, Uint32Array>;
  private readonly interrupts: Interrupts;
  private readonly releases: (() => void)[] = [];
  private usable = true;

  constructor(private readonly options: LinuxOptions) {
    const { adc, gpio } = findGateware(options.root);
    const libc = loadLibc();
    const mapper = chooseMapper(options.mapper, libc);
    try {
      // A device ignores O_APPEND; on a file that stands in for one, it keeps unmasking off the registers.
      const waitOn = [adc, gpio].map((path) => this.open(path, O_RDWR | O_NONBLOCK | O_APPEND));
      lockBoard(libc, waitOn[0]);
      this.interrupts = new Interrupts(libc, waitOn);
      this.paths = new HeldPaths([adc, gpio], waitOn);
      const mapRegisters = (path: string): Uint32Array => {
        const bytes = this.map(mapper, path, 0, Math.max(BLOCK_BYTES, libc.pageSize));
        return new Uint32Array(bytes.buffer, bytes.byteOffset, BLOCK_BYTES / 4);
      };
      this.registers = { adc: mapRegisters(adc), gpio: mapRegisters(gpio) };
      for (const register of [GPIO.inputsP, GPIO.inputsN]) {
        // Without the read, the write could also land in another register.
        this.read('gpio', register);
        this.write('gpio', register, 0xff);
      }
      const region = findRegion(options.root);
      this.memory = this.map(mapper, region.path, region.fileOffset, region.bytes);
      this.memoryAddress = region.address;
      this.warnings = mapper.warning ? [mapper.warning] : [];
      this.description = {
        os: readOsVersion(options.root),
        mapper: mapper.name,
        memoryDevice: region.path,
        priority: this.raisePriority(),
      };
    } catch (error) {
      this.close();
      throw error;
    }
  }

  // Atomics give exactly one aligned 32-bit access, which the optimiser may neither merge nor drop.
  read(block: RegisterBlock, offset: number): number {
    if (!this.usable) throw gatewareReplaced();
    return Atomics.load(this.registers[block], offset / 4);
  }

  write(block: RegisterBlock, offset: number, value: number): void {
    if (!this.usable) throw gatewareReplaced();
    Atomics.store(this.registers[block], offset / 4, value);
  }

  waitForInterrupt(timeoutMs: number): boolean {
    return this.whilePresent(() => this.interrupts.wait(timeoutMs));
  }

  delay(microseconds: number): void {
    if (microseconds > LONGEST_SPIN_US) return sleep(microseconds / 1000);
    const end = performance.now() + microseconds / 1000;
    while (performance.now() < end);
  }

  now(): number {
    return steadyNow();
  }

  assertPresent(): void {
    this.whilePresent(() => {
      this.interrupts.assertPresent();
      this.paths.assertPresent();
    });
  }

  readEeprom(): Uint8Array {
    return readEeprom(this.options.root);
  }

  close(): void {
    this.usable = false;
    for (const release of this.releases.splice(0).reverse()) release();
  }

  private whilePresent<T>(use: () => T): T {
    if (!this.usable) throw gatewareReplaced();
    try {
      return use();
    } catch (error) {
      if (error instanceof BoardFault) this.usable = false;
      throw error;
    }
  }

  /** On Linux this changes the calling thread alone. */
  private raisePriority(): string {
    const before = getPriority();
    try {
      setPriority(Math.min(before, DRIVER_PRIORITY));
      this.releases.push(() => setPriority(before));
      return 'raised';
    } catch {
      return 'normal: raising it is not permitted';
    }
  }

  private open(path: string, flags: number): number {
    const descriptor = explainAccess(path, () => openSync(path, flags));
    this.releases.push(() => closeSync(descriptor));
    return descriptor;
  }

  private map(mapper: Mapper, path: string, offset: number, length: number): Uint8Array {
    const descriptor = this.open(path, O_RDWR | O_SYNC);
    const mapping = explainAccess(path, () => mapper.map(descriptor, offset, length));
    this.releases.push(() => mapping.unmap());
    return new Uint8Array(mapping.bytes.buffer, mapping.bytes.byteOffset, length);
  }
}
