// Lists also arrive as text, from forms and environment variables.

/** Room for a million codes. */
const MAX_TEXT_LENGTH = 2 ** 23;
/** Parsed objects take far more memory than their text. */
const MAX_JSON_CONTAINERS = 4096;
const MAX_SPACED_ITEM_LENGTH = 64;

function jsonItems(text: string): unknown[] | undefined {
  if (text.split(/[[{]/, MAX_JSON_CONTAINERS + 1).length > MAX_JSON_CONTAINERS) return undefined;
  try {
    return JSON.parse(text) as unknown[];
  } catch {
    return undefined;
  }
}

/** Spaces separate items too, unless they only make sense within one, as in "ch 1" or "100 ms". */
function* textItems(text: string, isItem: (text: string) => boolean): Generator<string> {
  for (const [piece] of text.matchAll(/[^,;\s][^,;\n]*/g)) {
    const whole = piece.trim();
    const mayBeOne = whole.length <= MAX_SPACED_ITEM_LENGTH && /\s/.test(whole);
    if (mayBeOne && !whole.split(/\s+/).every(isItem) && isItem(whole)) yield whole;
    else for (const [word] of whole.matchAll(/\S+/g)) yield word;
  }
}

/** The items of an array, of JSON or of separated text. Text is read no further than one item past `max`. */
export function listItems(
  value: unknown,
  max: number,
  isItem: (text: string) => boolean,
): unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  if (typeof value === 'number') return [value];
  if (typeof value !== 'string' || value.length > MAX_TEXT_LENGTH) return undefined;
  if (value.trimStart().startsWith('[')) return jsonItems(value);
  const items: string[] = [];
  for (const item of textItems(value, isItem)) if (items.push(item) > max) break;
  return items;
}
