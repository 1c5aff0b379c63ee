import type { ZodMiniObject, ZodMiniType } from 'zod/mini';
import { toError } from '../../../src/settings/errors';
import { parse } from '../../../src/settings/parse';

/** Environment variables are only known to the runtime. */
export const usesVariable = (value: unknown): boolean => /\$[{(]/.test(JSON.stringify(value) ?? '');

/** The message of what `work` throws, if it does. */
export function problemWith(work: () => unknown): string | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    return toError(error).message;
  }
}

/** A stored value as the runtime reads it, or `fallback` where that is not possible. */
export function valueOr<T, Fallback>(
  field: ZodMiniType<T>,
  value: unknown,
  fallback: Fallback,
): T | Fallback {
  try {
    return parse(field, value);
  } catch {
    return fallback;
  }
}

/** What the open form's inputs hold for the settings of `schema`. */
export function formValues(schema: ZodMiniObject, prefix = 'node-input-'): Record<string, unknown> {
  const inputs = Object.keys(schema.shape).map((name) => [name, $(`#${prefix}${name}`)] as const);
  return Object.fromEntries(
    inputs.map(([name, input]) => [name, input.is(':checkbox') ? input.prop('checked') : input.val()]),
  );
}

export const inputValue = (name: string): string => String($(`#node-input-${name}`).val());

/** Runs `update` now, and whenever anything in the form around `element` changes. */
export function onFormChange(element: JQuery, update: () => void): void {
  element.closest('form').on('input change', update);
  update();
}

export interface Tip {
  text: string;
  warning?: string;
}

/** Keeps a tip up to date with the form. A wrong setting shows its error there instead. */
export function liveTip(element: JQuery, values: () => unknown, describe: () => Tip): void {
  onFormChange(element, () => {
    element.empty();
    const line = (text: string, style = ''): unknown =>
      $('<div>', { class: style }).text(text).appendTo(element);
    const problem = problemWith(() => {
      const { text, warning } = describe();
      line(text);
      if (warning) line(warning, 'rp-warning');
    });
    if (problem && usesVariable(values())) line('Environment variables are read when the flow is deployed.');
    else if (problem) line(problem, 'rp-error');
  });
}
