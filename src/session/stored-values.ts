import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { readJsonText } from '../formats/json-text';
import { toError } from '../settings/errors';

/** Replaces a file so that a power cut leaves either the old content or the new. */
function writeAtomically(file: string, text: string): void {
  const draft = `${file}.tmp`;
  mkdirSync(dirname(file), { recursive: true });
  const descriptor = openSync(draft, 'w');
  try {
    writeFileSync(descriptor, text);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
  renameSync(draft, file);
}

/**
 * Keeps measured values across restarts. They hold only for the `basis` that they were measured on, so that
 * editing a node's settings, or going from the simulator to a board, sets them aside.
 */
export class StoredValues {
  constructor(
    private readonly file: string | undefined,
    private readonly basis: unknown,
    private readonly warn: (message: string) => void,
  ) {}

  load<T>(read: (content: Record<string, unknown>) => T): T | undefined {
    if (this.file === undefined || !existsSync(this.file)) return undefined;
    try {
      const content = readJsonText(readFileSync(this.file));
      return JSON.stringify(content.basis) === JSON.stringify(this.basis) ? read(content) : undefined;
    } catch (error) {
      this.warn(`The values stored in ${this.file} are not used: ${toError(error).message}`);
      return undefined;
    }
  }

  /** What the file held before stays beside it. */
  save(content: object): void {
    if (this.file === undefined) return;
    try {
      if (existsSync(this.file)) copyFileSync(this.file, `${this.file}.previous`);
      writeAtomically(this.file, `${JSON.stringify({ ...content, basis: this.basis }, null, 2)}\n`);
    } catch (error) {
      throw new Error(`The values could not be stored, so they were not applied: ${toError(error).message}`, {
        cause: error,
      });
    }
  }

  forget(): void {
    if (this.file !== undefined && existsSync(this.file)) renameSync(this.file, `${this.file}.previous`);
  }
}
