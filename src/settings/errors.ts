const SHOWN_CHARACTERS = 60;

/** Cuts long parts before they are written out, since only the beginning is shown. */
function shortened(_key: string, part: unknown): unknown {
  return typeof part === 'string' || Array.isArray(part) ? part.slice(0, SHOWN_CHARACTERS) : part;
}

/** A short, safe rendering of whatever a user sent. */
export function show(value: unknown): string {
  if (value === undefined) return 'missing';
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (ArrayBuffer.isView(value)) return `a buffer of ${value.byteLength} bytes`;
  if (Array.isArray(value) && value.length > 16) return `a list of ${value.length} items`;
  let text: string;
  try {
    text = JSON.stringify(value, shortened) ?? typeof value;
  } catch {
    text = 'an object';
  }
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
}

/** Unlike `String`, this never throws. */
export const asText = (value: unknown): string => (typeof value === 'string' ? value : show(value));

/** A wrong setting or argument: names the field, the value and what is allowed. */
export class SettingError extends Error {
  /** The value as the message shows it. */
  readonly shown: string;

  constructor(
    readonly field: string,
    value: unknown,
    readonly allowed: string,
  ) {
    const shown = show(value);
    super(`${field} is ${shown}, but must be ${allowed}`);
    this.shown = shown;
  }
}

export function toError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(asText(thrown));
}

/** Puts `lead` before the message of whatever `work` throws. */
export function explaining<T>(lead: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new Error(`${lead}: ${toError(error).message}`, { cause: error });
  }
}
