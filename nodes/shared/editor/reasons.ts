// Says why a setting is refused, beside its field and under the field's label.
// A setting without an input of its own is found by `data-setting`, its rows by `data-row`, its cells by `data-key`.
import type { ZodMiniObject, ZodMiniType } from 'zod/mini';
import { requireFeatures, type Feature } from '../../../src/settings/backends';
import { SettingError } from '../../../src/settings/errors';
import { parse } from '../../../src/settings/parse';
import { sessionSettings } from './session-settings';
import { errorOf, onFormChange, usesVariable, valueOr } from './values';

export interface Rules {
  schema: ZodMiniObject;
  /** Takes the place of `schema` where that depends on the session. Settings include the `session`'s id. */
  schemaFor?: (settings: Record<string, unknown>) => ZodMiniObject;
  /** What the session's backend must offer. */
  needs?: (settings: Record<string, unknown>) => Feature[];
  /** Rules that involve several settings. Throws when one is broken. */
  check?: (settings: Record<string, unknown>) => void;
}

export const fieldsOf = (rules: Rules, settings: Record<string, unknown>): Record<string, ZodMiniType> =>
  (rules.schemaFor?.(settings) ?? rules.schema).shape as Record<string, ZodMiniType>;

export function settingError(field: ZodMiniType, name: string, value: unknown): Error | undefined {
  return usesVariable(value) ? undefined : errorOf(() => parse(field, value, name));
}

/** Judged only once each setting is known, and right by itself. */
export function combinedError(rules: Rules, settings: Record<string, unknown>): Error | undefined {
  const schema = rules.schemaFor?.(settings) ?? rules.schema;
  if (usesVariable(settings) || errorOf(() => parse(schema, settings))) return undefined;
  return errorOf(() => {
    rules.check?.(settings);
    requireFeatures(sessionSettings(settings.session).backend, rules.needs?.(settings) ?? []);
  });
}

interface Reason {
  text: string;
  /** The narrowest part of the form that holds the wrong value. Empty if the form does not show it. */
  element: JQuery;
}

function labelOf(element: JQuery): string {
  const row = element.closest('.form-row');
  const own = row
    .find('label')
    .filter((_, label) => label.htmlFor !== '' && label.htmlFor === element.attr('id'));
  const label = own.length > 0 ? own : element.is(':checkbox') ? element.parent() : row.children('label');
  // Node-RED 5 writes a wrong field's reason into its aria-label, so a label of its own comes first.
  const given = own.length > 0 ? undefined : element.attr('aria-label');
  return given ?? label.first().text().replace(/\s+/g, ' ').trim();
}

/** `form` is the open form, or its template. */
export function reasonFor(error: Error, form: JQuery): Reason {
  if (!(error instanceof SettingError)) return { text: error.message, element: $() };
  const [, name = '', index, key] = /^(\w+)(?:\[(\d+)\])?(?:\.(\w+))?/.exec(error.field) ?? [];
  const whole = form
    .find(`#node-input-${name}, #node-config-input-${name}, [data-setting~="${name}"]`)
    .first();
  const row = index === undefined ? $() : whole.find('[data-row]').eq(Number(index));
  const element = [row.find(`[data-key="${key}"]`), row].find(({ length }) => length > 0) ?? whole;
  const label = labelOf(element) || error.field;
  const item = element === whole && index !== undefined ? `${error.shown} ` : '';
  return { text: `${label}: ${item}must be ${error.allowed}`, element };
}

function show({ text, element }: Reason, form: JQuery): void {
  const reason = $('<div>', { class: 'rp-reason rp-error', role: 'alert' }).text(text);
  const holder = element.closest('.form-row, table');
  if (holder.length === 0) return void reason.prependTo(form);
  if (holder.is('table')) reason.insertAfter(holder);
  else reason.appendTo(holder);
  if (element.is('[data-key]')) element.addClass('input-error');
  // A setting that the chosen mode hides is refused all the same, so it must be within reach.
  const enclosing = element.parentsUntil(form).addBack();
  enclosing.filter((_, part) => part.style.display === 'none').addClass('rp-revealed');
}

/** Puts "= 0.1" between "100ms" and the field's unit. */
function showReading(input: JQuery, field: ZodMiniType): void {
  const reading = valueOr(field, input.val(), undefined);
  const typed = String(input.val()).trim();
  if (typeof reading !== 'number' || typed === '' || Number(typed) === reading) return;
  const text = `= ${Number(reading.toPrecision(12))}`;
  input.after($('<span>', { class: 'rp-unit rp-reading' }).text(text));
}

/** Keeps the reasons up to date with the form that holds `element`. */
export function showReasons(rules: Rules, element: JQuery, values: () => Record<string, unknown>): void {
  const form = element.closest('form');
  onFormChange(element, () => {
    form.find('.rp-reason, .rp-reading').remove();
    form.find('[data-key]').removeClass('input-error');
    const settings = values();
    const fields = Object.entries(fieldsOf(rules, settings));
    const errors = fields.map(([name, field]) => settingError(field, name, settings[name]));
    for (const error of [...errors, combinedError(rules, settings)]) {
      if (error) show(reasonFor(error, form), form);
    }
    for (const [name, field] of fields) {
      const input = form.find(`#node-input-${name}, #node-config-input-${name}`).filter(':text');
      if (input.next().is('.rp-unit')) showReading(input, field);
    }
    form.toggleClass('rp-refused', form.find('.rp-reason').length > 0);
  });
}
