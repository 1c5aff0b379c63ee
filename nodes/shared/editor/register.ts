// Registers a node's editor half. Forms are checked by the same schemas as the runtime.
import type { ZodMiniObject, ZodMiniType } from 'zod/mini';
import { parse } from '../../../src/settings/parse';
import css from './form.css';
import { addStyle, RED } from './red';
import { problemWith, usesVariable, valueOr } from './values';

export type EditorNode = Record<string, unknown> & { id: string; name?: string };

export type FormReader = () => Record<string, unknown>;

export interface EditorDefinition {
  schema: ZodMiniObject;
  /** Rules that involve several settings. Throws when one is broken. */
  check?: (node: Record<string, unknown>) => void;
  /** The label of a node that has no name. */
  label?: (node: EditorNode) => string;
  /** Whether the node belongs to a hardware session. */
  session?: boolean;
  config?: boolean;
  outputLabels?: string[];
  /** Settings whose first value in the editor is not the runtime's default. */
  initial?: Record<string, unknown>;
  /** Builds the form. May return a reader for the settings that have no `node-input-…` element. */
  prepare?: (node: EditorNode) => FormReader | void;
  /** Further properties of Node-RED's own node definition. */
  extra?: Record<string, unknown>;
}

/** Blank for a setting that has no default. */
const defaultOf = (field: ZodMiniType): unknown => valueOr(field, undefined, '') ?? '';

function validator(check: (value: unknown, node: EditorNode) => unknown): unknown {
  // Node-RED takes a string as the reason only from a validator that has two parameters.
  return function (this: EditorNode, value: unknown, options: unknown): boolean | string {
    const problem = problemWith(() => check(value, this));
    return problem === undefined || (options === undefined ? false : problem);
  };
}

function properties({ schema, session, initial, check }: EditorDefinition): Record<string, unknown> {
  const fields = Object.entries(schema.shape as Record<string, ZodMiniType>).map(([name, field]) => {
    const value = initial?.[name] ?? defaultOf(field);
    const validate = validator((entered) => usesVariable(entered) || parse(field, entered, name));
    return [name, { value, validate }] as const;
  });
  const validateTogether = validator((_unused, node) => {
    const settings = Object.fromEntries(fields.map(([name]) => [name, node[name]]));
    if (!usesVariable(settings) && !problemWith(() => parse(schema, settings))) check?.(settings);
  });
  return {
    name: { value: '' },
    ...(session && { session: { value: '', type: 'redpitaya-session', required: true } }),
    ...Object.fromEntries(fields),
    // Never stored: it only gives the rules across settings a place to mark the node as invalid.
    ...(check && { consistent: { value: undefined, validate: validateTogether } }),
  };
}

/** Node-RED fills a form only from values that are present and of its own types. */
function showStoredValues(schema: ZodMiniObject, node: EditorNode, prefix: string): void {
  for (const [name, field] of Object.entries(schema.shape as Record<string, ZodMiniType>)) {
    const input = $(prefix + name);
    const stored = node[name];
    const isChoice = input.is(':checkbox, select');
    if (usesVariable(stored) && isChoice) {
      const text = $('<input>', { type: 'text', id: input.attr('id'), class: 'rp-short' });
      input.replaceWith(text.val(stored as string));
    } else if (usesVariable(stored) && input.length === 0 && typeof stored === 'string') {
      const note = `${name} is ${stored}, which stays unless you change it here.`;
      $('<div>', { class: 'form-tips rp-tip' })
        .text(note)
        .insertAfter($(`${prefix}name`).parent());
    } else if (stored === undefined || isChoice) {
      const value = valueOr(field, stored, stored) ?? '';
      if (input.is(':checkbox')) input.prop('checked', value === true);
      else input.val(value as string);
    }
  }
}

export function registerEditor(type: string, definition: EditorDefinition): void {
  addStyle('form', css);
  const defaults = properties(definition);
  const prefix = definition.config ? '#node-config-input-' : '#node-input-';
  let read: FormReader;
  let asOpened: Record<string, unknown>;
  const appearance = {
    category: 'Red Pitaya',
    color: definition.session ? '#e9967a' : '#f3c9a5',
    icon: `redpitaya-${type}.svg`,
    paletteLabel: type.replace('-4ch', '').replace('gpio-stream', 'gpio').replaceAll('-', ' '),
    inputs: 1,
    outputs: definition.outputLabels?.length ?? 1,
    outputLabels: definition.outputLabels,
  };
  RED.nodes.registerType(type, {
    ...(definition.config ? { category: 'config' } : appearance),
    defaults,
    label(this: EditorNode): string {
      return this.name || (definition.label?.(this) ?? type);
    },
    labelStyle(this: EditorNode): string {
      return this.name ? 'node_label_italic' : '';
    },
    oneditprepare(this: EditorNode): void {
      showStoredValues(definition.schema, this, prefix);
      read = definition.prepare?.(this) ?? (() => ({}));
      asOpened = read();
    },
    oneditsave(this: EditorNode): void {
      // What was not touched stays as it was written, such as a reference to an environment variable.
      for (const [name, value] of Object.entries(read())) {
        if (JSON.stringify(value) !== JSON.stringify(asOpened[name])) this[name] = value;
      }
    },
    ...definition.extra,
  } as never);
}
