// JSON as editors save it: with a byte-order mark, in UTF-16, with comments or a trailing comma.
import { toError } from '../../settings/errors';
import { isRecord } from '../../settings/fields';
import { decodeText } from './text-file';

// Unclosed strings and comments match too, so that damaged text is not searched over and over.
const STRING = String.raw`("(?:[^"\\\n]|\\.)*"?)`;
const COMMENT = new RegExp(String.raw`${STRING}|//[^\r\n]*|/\*[^]*?(?:\*/|$)`, 'g');
const TRAILING_COMMA = new RegExp(String.raw`${STRING}|,(?=\s*[\]}])`, 'g');

export function parseJsonText(content: string | Uint8Array): unknown {
  const text = decodeText(content)
    .replace(/[\u00a0\u2009\u202f]/g, ' ')
    .replace(COMMENT, '$1')
    .replace(TRAILING_COMMA, '$1');
  try {
    return JSON.parse(text.trim());
  } catch (error) {
    throw new Error(`it is not valid JSON (${toError(error).message})`, { cause: error });
  }
}

export function readJsonText(content: string | Uint8Array): Record<string, unknown> {
  const value = parseJsonText(content);
  if (!isRecord(value)) throw new Error('it is not a JSON object');
  return value;
}
