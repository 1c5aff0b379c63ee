// Text files as editors and spreadsheets save them: UTF-8, UTF-16 or UTF-32 with or without a mark, or Windows-1252.
import { isUtf8 } from 'node:buffer';
import { decode, getDecoder } from 'iconv-lite';

type Encoding = 'utf8' | 'utf16le' | 'utf16be' | 'utf32le' | 'utf32be' | 'windows1252';

const MARKS: [Encoding, number[]][] = [
  ['utf8', [0xef, 0xbb, 0xbf]],
  ['utf32le', [0xff, 0xfe, 0, 0]],
  ['utf32be', [0, 0, 0xfe, 0xff]],
  ['utf16le', [0xff, 0xfe]],
  ['utf16be', [0xfe, 0xff]],
];
const WORKBOOK_MARKS = [
  [0x50, 0x4b, 3, 4],
  [0xd0, 0xcf, 0x11, 0xe0],
];
const SNIFFED_BYTES = 4096;

const beginsWith = (bytes: Uint8Array, mark: number[]): boolean => mark.every((byte, i) => bytes[i] === byte);

/** The encoding that the file's byte-order mark names, if it has one. */
export function markedEncoding(bytes: Uint8Array): Encoding | undefined {
  return MARKS.find(([, mark]) => beginsWith(bytes, mark))?.[0];
}

/** An .xlsx, .ods or .xls file, which users send in place of its CSV export. */
export const isWorkbook = (bytes: Uint8Array): boolean =>
  WORKBOOK_MARKS.some((mark) => beginsWith(bytes, mark));

/** `bytes` is the whole file, or its beginning up to the end of a line. */
function detectEncoding(bytes: Uint8Array): Encoding {
  const marked = markedEncoding(bytes);
  if (marked) return marked;
  // Digits and separators leave every other byte of UTF-16 empty.
  const head = bytes.subarray(0, SNIFFED_BYTES);
  const zeros = [0, 0];
  head.forEach((byte, i) => (zeros[i % 2] += Number(byte === 0)));
  if (Math.abs(zeros[0] - zeros[1]) > head.length / 4) return zeros[1] > zeros[0] ? 'utf16le' : 'utf16be';
  return isUtf8(bytes) ? 'utf8' : 'windows1252';
}

/** The text without its mark. A string may be a file that another node has already read as UTF-8 or Latin-1. */
export function decodeText(content: string | Uint8Array): string {
  if (typeof content === 'string') {
    const text = content.replace(/^(\ufeff+|ï»¿|ÿþ|þÿ|\0*\ufffd\ufffd)/, '');
    if (!text.includes('\0')) return text;
    // UTF-16 has a NUL for each character, too many for a replacement in a string's own memory.
    const bytes = Buffer.from(text);
    let length = 0;
    for (let i = 0; i < bytes.length; i++) if (bytes[i] !== 0) bytes[length++] = bytes[i];
    return bytes.toString('utf8', 0, length);
  }
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  return decodeText(decode(bytes, detectEncoding(bytes)));
}

/** For a file that is read in pieces, of which `head` is the first. A piece may end within a character. */
export function pieceDecoder(head: Buffer): (piece: Buffer) => string {
  const lineEnd = Math.max(head.lastIndexOf('\n'), head.lastIndexOf('\r'));
  const decoder = getDecoder(detectEncoding(lineEnd > 0 ? head.subarray(0, lineEnd) : head));
  return (piece) => decoder.write(piece);
}

/** Whether decoded content is text, as far as its beginning shows. */
export function isText(decoded: string): boolean {
  const head = decoded.slice(0, SNIFFED_BYTES);
  // eslint-disable-next-line no-control-regex
  return head !== '' && !/[\x00-\x08\x0e-\x19\x1b-\x1f]/.test(head);
}

/** A file's first bytes as text, less the zeros that a crash may have left. */
export const headText = (head: Buffer): string => pieceDecoder(head)(head).replace(/\0+$/, '');
