import type { ZodMiniType } from 'zod/mini';
import { toError } from '../../../src/settings/errors';
import { parse } from '../../../src/settings/parse';

/** Environment variables are only known to the runtime, which replaces only a whole value. */
export const usesVariable = (value: unknown): boolean =>
  /"\$(\{[^\s"]+\}|\([^\s"]+\))"/.test(JSON.stringify(value) ?? '');

/** What `work` throws, if it does. */
export function errorOf(work: () => unknown): Error | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    return toError(error);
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

export const inputValue = (name: string): string => String($(`#node-input-${name}`).val());

/** Runs `update` now, and whenever anything in the form around `element` changes. */
export function onFormChange(element: JQuery, update: () => void): void {
  element.closest('form').on('input change', update);
  update();
}

export interface Tip {
  text: string;
  detail?: string;
  warning?: string;
}

/** Keeps a tip up to date with the form. An error takes its place, unless a field already shows the reason. */
export function liveTip(element: JQuery, values: () => unknown, describe: () => Tip): void {
  onFormChange(element, () => {
    element.empty();
    const line = (text: string, style = ''): unknown =>
      $('<div>', { class: style }).text(text).appendTo(element);
    const problem = errorOf(() => {
      const { text, detail, warning } = describe();
      line(text);
      if (detail) line(detail);
      if (warning) line(warning, 'rp-warning');
    });
    const isUnknown = problem !== undefined && usesVariable(values());
    if (isUnknown) line('Environment variables are read when the flow is deployed.');
    else if (problem) line(problem.message, 'rp-error');
    element.toggleClass('rp-failed', problem !== undefined && !isUnknown);
  });
}
