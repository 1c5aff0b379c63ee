import { existsSync, readFileSync, renameSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { readJsonText } from '../../files/text/json-text';
import { toError } from '../../settings/errors';
import { writeAtomically } from '../../util/write-atomically';

/** What read-only files would hold by now: their text, or null for none. It outlasts a deploy. */
const unwritten = new Map<string, string | null>();

/**
 * Keeps measured values across restarts. They hold only for the `basis` that they were measured on, so that
 * editing a node's settings, or going to another board, sets them aside.
 */
export class StoredValues {
  /** Whether the values in force differ from the file's because it is read-only. */
  unsaved = false;

  constructor(
    private readonly file: string | undefined,
    private readonly basis: unknown,
    private readonly warn: (message: string) => void,
    private readonly readOnly = false,
  ) {}

  load<T>(read: (content: Record<string, unknown>) => T): T | undefined {
    const { file } = this;
    if (file === undefined) return undefined;
    const text = unwritten.get(file);
    this.unsaved = text === null && existsSync(file);
    if (text === null || (text === undefined && !existsSync(file))) return undefined;
    try {
      const content = readJsonText(text ?? readFileSync(file));
      if (JSON.stringify(content.basis) !== JSON.stringify(this.basis)) return undefined;
      this.unsaved = text !== undefined;
      return read(content);
    } catch (error) {
      this.warn(`The values stored in ${file} are not used: ${toError(error).message}`);
      return undefined;
    }
  }

  /** What the file held before stays beside it. */
  async save(content: object): Promise<void> {
    if (this.file === undefined) return;
    const text = `${JSON.stringify({ ...content, basis: this.basis }, null, 2)}\n`;
    if (this.readOnly) return this.keepUnwritten(this.file, text);
    try {
      if (existsSync(this.file)) await copyFile(this.file, `${this.file}.previous`);
      await writeAtomically(this.file, text);
    } catch (error) {
      throw new Error(`The values could not be stored, so they were not applied: ${toError(error).message}`, {
        cause: error,
      });
    }
  }

  forget(): void {
    if (this.file === undefined) return;
    if (this.readOnly) this.keepUnwritten(this.file, null);
    else if (existsSync(this.file)) renameSync(this.file, `${this.file}.previous`);
  }

  private keepUnwritten(file: string, text: string | null): void {
    const wasUnsaved = this.unsaved;
    unwritten.set(file, text);
    this.unsaved = text !== null || existsSync(file);
    if (this.unsaved && !wasUnsaved)
      this.warn(`The change lasts only until a restart: readOnly is set, so ${file} is not written`);
  }
}
