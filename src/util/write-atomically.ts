import * as fs from 'node:fs/promises';
import { dirname } from 'node:path';

/** Replaces a file so that a power cut leaves either the old content or the new. */
export async function writeAtomically(
  file: string,
  text: string,
  { mkdir, open, rename } = fs,
): Promise<void> {
  await mkdir(dirname(file), { recursive: true });
  const draft = await open(`${file}.tmp`, 'w');
  try {
    await draft.writeFile(text);
    await draft.sync();
  } finally {
    await draft.close();
  }
  await rename(`${file}.tmp`, file);
}
