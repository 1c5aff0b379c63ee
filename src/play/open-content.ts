// Tells a file's format by its content, whatever its name is.
import { FORMATS, namesOf, type ReadFormat } from '../files/formats';
import type { Opening, FileContent } from '../files/reading/content';
import { headText, isWorkbook } from '../files/text/text-file';

const HEAD_BYTES = 4096;

export async function openContent(opening: Opening): Promise<{ format: ReadFormat; source: FileContent }> {
  const head = await opening.file.read(0, HEAD_BYTES);
  if (head.length === 0) throw new Error('The file is empty');
  if (isWorkbook(head)) throw new Error('It is a workbook or an archive. Save the sheet as CSV');
  const inTurn = FORMATS.toSorted(
    (a, b) => Number(a.isLastResort ?? false) - Number(b.isLastResort ?? false),
  );
  for (const { name, open, refusal, isLastResort } of inTurn) {
    if (isLastResort && /^\s*\{/.test(headText(head)))
      throw new Error('It is JSON, not a recording. For a sidecar, name the file beside it');
    const reason = refusal?.(head);
    if (reason) throw new Error(reason);
    const source = await open?.(opening, head);
    if (source) return { format: name as ReadFormat, source };
  }
  const played = namesOf(({ open }) => open)
    .toUpperCase()
    .replace(' OR ', ' or ');
  throw new Error(`It is no ${played} file, or is damaged at byte 0`);
}
