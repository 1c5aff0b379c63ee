// Tells a file's format by its content, whatever its name is.
import { isText, isWorkbook, pieceDecoder } from '../files/text/text-file';
import { openCsv } from '../files/csv/read';
import { openBin } from '../files/bin/read';
import { readLogs, withLogs } from '../files/red-pitaya/logs';
import type { Opening, Source } from '../files/reading/source';
import { openTdms } from '../files/tdms/read';
import { isTdms } from '../files/tdms/segments';
import { isWav, openWav } from '../files/wav/read';

const HEAD_BYTES = 4096;

export async function openSource(opening: Opening): Promise<Source> {
  const head = await opening.file.read(0, HEAD_BYTES);
  if (head.length === 0) throw new Error('The file is empty');
  if (isTdms(head)) return openTdms(opening);
  if (isWav(head)) {
    const source = await openWav(opening);
    return source.byMaker ? withLogs(source, await readLogs(opening), opening) : source;
  }
  if (isWorkbook(head)) throw new Error('It is a workbook or an archive. Save the sheet as CSV');
  const bin = await openBin(opening);
  if (bin) return bin;
  const text = pieceDecoder(head)(head).replace(/\0+$/, '');
  if (/^\s*\$(date|version|timescale|comment|scope)\b/.test(text))
    throw new Error(
      'GPIO recordings cannot be played. Open a VCD file in a logic analyser, such as PulseView',
    );
  if (/^\s*\{/.test(text))
    throw new Error('It is JSON, not a recording. For a sidecar, name the file beside it');
  if (isText(text)) return openCsv(opening);
  throw new Error('It is no WAV, TDMS, CSV or BIN file, or is damaged at byte 0');
}
