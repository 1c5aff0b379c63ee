// JSON as editors save it: with a byte-order mark, in UTF-16, with comments or a trailing comma.
import { toError } from '../settings/errors';
import { isRecord } from '../settings/fields';

/** Only ASCII matters in these files, so every encoding comes down to dropping marks and NUL bytes. */
export function decodeText(content: string | Uint8Array): string {
  const text = typeof content === 'string' ? content : Buffer.from(content).toString('utf8');
  return text
    .replaceAll('\0', '')
    .replace(/^[\ufeff\ufffd]+|^ï»¿/, '')
    .replace(/[\u00a0\u2009\u202f]/g, ' ')
    .trim();
}

// Unclosed strings and comments match too, so that damaged text is not searched over and over.
const STRING = String.raw`("(?:[^"\\\n]|\\.)*"?)`;
const COMMENT = new RegExp(String.raw`${STRING}|//[^\r\n]*|/\*[^]*?(?:\*/|$)`, 'g');
const TRAILING_COMMA = new RegExp(String.raw`${STRING}|,(?=\s*[\]}])`, 'g');

export function readJsonText(content: string | Uint8Array): Record<string, unknown> {
  const text = decodeText(content).replace(COMMENT, '$1').replace(TRAILING_COMMA, '$1');
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Error(`it is not valid JSON (${toError(error).message})`, { cause: error });
  }
  if (!isRecord(value)) throw new Error('it is not a JSON object');
  return value;
}
