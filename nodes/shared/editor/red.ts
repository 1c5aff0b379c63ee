import type { EditorRED } from 'node-red';

/** The editor's global, in one place. */
export const RED = (globalThis as unknown as { RED: EditorRED }).RED;

export const RESOURCES = 'resources/node-red-contrib-redpitaya-stream';

/** Adds a style sheet to the editor once, however many nodes bundle it. */
export function addStyle(name: string, css: string): void {
  const id = `redpitaya-style-${name}`;
  if (document.getElementById(id)) return;
  $('<style>', { id }).text(css).appendTo(document.head);
}
