// Registers a node's editor half. Forms are checked by the same schemas as the runtime.
import type { ZodMiniObject, ZodMiniType } from 'zod/mini';
import css from './form.css';
import { combinedError, fieldsOf, reasonFor, settingError, showReasons, type Rules } from './reasons';
import { addStyle, RED } from './red';
import { onlySession } from './session-settings';
import { usesVariable, valueOr } from './values';

/** The build calls this after each node's script, with its category and icon. */
declare const registrar: { registerType?(type: string, written: object): void };

export type EditorNode = Record<string, unknown> & { id: string; name?: string };

export type FormReader = () => Record<string, unknown>;

interface EditorDefinition extends Rules {
  /** What a node that has no name shows after its name in the palette. A config node shows this alone. */
  label?: (node: EditorNode) => string;
  /** Whether the node belongs to a hardware session. */
  session?: boolean;
  config?: boolean;
  outputLabels?: string[];
  /** Settings whose first value in the editor is not the runtime's default. */
  initial?: Record<string, unknown>;
  /** The same, for those that depend on the session that a new node is given. */
  initialFor?: (node: EditorNode) => Record<string, unknown>;
  /**
   * Builds the form. May return a reader for the settings that have no `node-input-…` element.
   * `values` gives all settings as Done would store them.
   */
  prepare?: (node: EditorNode, values: FormReader) => FormReader | void;
  /** Further properties of Node-RED's own node definition. */
  extra?: Record<string, unknown>;
}

/** The node whose form is open. Node-RED validates it as it is typed, but hands over the stored node. */
let editing: { id: string; values: FormReader } | undefined;

function stopEditing(this: EditorNode): void {
  if (editing?.id === this.id) editing = undefined;
}

/** Blank for a setting that has no default. */
const defaultOf = (field: ZodMiniType): unknown => valueOr(field, undefined, '') ?? '';

function validator(type: string, judge: (value: unknown, node: EditorNode) => Error | undefined): unknown {
  // Node-RED takes a string as the reason only from a validator that has two parameters.
  return function (this: EditorNode, value: unknown, options: unknown): boolean | string {
    const error = judge(value, this);
    if (!error || options === undefined) return !error;
    return reasonFor(error, $('<div>').html($(`script[data-template-name="${type}"]`).html())).text;
  };
}

function properties(type: string, definition: EditorDefinition): Record<string, unknown> {
  const { schema, session, initial, check, needs } = definition;
  const names = Object.keys(schema.shape);
  const settingsOf = (node: EditorNode): Record<string, unknown> =>
    editing?.id === node.id
      ? editing.values()
      : Object.fromEntries(['session', ...names].map((name) => [name, node[name]]));
  const fields = names.map((name) => {
    const value = initial?.[name] ?? defaultOf(schema.shape[name] as ZodMiniType);
    const validate = validator(type, (entered, node) =>
      settingError(fieldsOf(definition, settingsOf(node))[name], name, entered),
    );
    return [name, { value, validate }] as const;
  });
  const validateTogether = validator(type, (_unused, node) => combinedError(definition, settingsOf(node)));
  return {
    name: { value: '' },
    ...(session && { session: { value: '', type: 'redpitaya-session', required: true, label: 'Session' } }),
    ...Object.fromEntries(fields),
    // Never stored: it only gives the rules across settings a place to mark the node as invalid.
    ...((check ?? needs) && { consistent: { value: undefined, validate: validateTogether } }),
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

/** What the open form's inputs hold, and the stored value of a setting that has no input. */
function formValues(schema: ZodMiniObject, node: EditorNode, prefix: string): Record<string, unknown> {
  const valueOf = (name: string, input: JQuery): unknown =>
    input.length === 0 ? node[name] : input.is(':checkbox') ? input.prop('checked') : input.val();
  const names = [...Object.keys(schema.shape), ...('session' in node ? ['session'] : [])];
  return Object.fromEntries(names.map((name) => [name, valueOf(name, $(prefix + name))]));
}

/** What was not touched stays as it was written, such as a reference to an environment variable. */
function changesFrom(read: FormReader): FormReader {
  const asOpened = read();
  const isChanged = ([name, value]: [string, unknown]): boolean =>
    JSON.stringify(value) !== JSON.stringify(asOpened[name]);
  return () => Object.fromEntries(Object.entries(read()).filter(isChanged));
}

const paletteName = (type: string): string =>
  type.replace('-4ch', '').replace('gpio-stream', 'gpio').replaceAll('-', ' ');

function canvasName(type: string, { label, config }: EditorDefinition, node: EditorNode): string {
  const detail = label?.(node);
  if (config) return detail ?? type;
  const name = paletteName(type);
  return detail && detail !== type && detail !== name ? `${name}: ${detail}` : name;
}

export function registerEditor(type: string, definition: EditorDefinition): void {
  addStyle('form', css);
  const defaults = properties(type, definition);
  const prefix = definition.config ? '#node-config-input-' : '#node-input-';
  let changes: FormReader;
  const appearance = {
    color: definition.session ? '#e9967a' : '#f3c9a5',
    paletteLabel: paletteName(type),
    inputs: 1,
    outputs: definition.outputLabels?.length ?? 1,
    outputLabels: definition.outputLabels,
  };
  const behaviour = {
    ...(!definition.config && appearance),
    defaults,
    label(this: EditorNode): string {
      return this.name || canvasName(type, definition, this);
    },
    labelStyle(this: EditorNode): string {
      return this.name ? 'node_label_italic' : '';
    },
    onadd(this: EditorNode): void {
      // An imported node comes here too, when it is already on the canvas. It stays as it was written.
      if (!definition.session || RED.nodes.node(this.id)) return;
      this.session ||= onlySession(this.z) ?? '';
      Object.assign(this, definition.initialFor?.(this));
    },
    oneditprepare(this: EditorNode): void {
      showStoredValues(definition.schema, this, prefix);
      changes = () => ({});
      const values: FormReader = () => ({ ...formValues(definition.schema, this, prefix), ...changes() });
      const read = definition.prepare?.(this, values);
      if (read) changes = changesFrom(read);
      if (definition.schemaFor) editing = { id: this.id, values };
      showReasons(definition, $(`${prefix}name`), values);
    },
    oneditsave(this: EditorNode): void {
      Object.assign(this, changes());
      stopEditing.call(this);
    },
    oneditcancel: stopEditing,
    oneditdelete: stopEditing,
    ...definition.extra,
  };
  registrar.registerType = (name, written) =>
    RED.nodes.registerType(name, { ...written, ...behaviour } as never);
}
