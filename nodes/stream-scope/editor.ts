import { scopeSchema } from '../../src/settings/consumers';
import { flag } from '../../src/settings/fields';
import { RED } from '../shared/editor/red';
import { registerEditor, type EditorNode } from '../shared/editor/register';
import { valueOr } from '../shared/editor/values';
import { ScopeSidebar } from './editor/sidebar';

let sidebar: ScopeSidebar | undefined;

function revealIfAsked(): void {
  const scopes = RED.nodes.filterNodes({ type: 'stream-scope' }) as unknown as EditorNode[];
  const asking = scopes.find(({ reveal }) => valueOr(flag, reveal, false));
  // The editor restores its own last tab just after the flows have loaded.
  if (asking) setTimeout(() => sidebar?.reveal(asking.id), 0);
}

registerEditor('stream-scope', {
  schema: scopeSchema,
  outputLabels: ['trace for a dashboard chart'],
  extra: {
    button: {
      onclick(this: EditorNode): void {
        sidebar?.reveal(this.id);
      },
    },
    onpaletteadd(): void {
      sidebar = new ScopeSidebar();
      RED.events.on('flows:loaded', revealIfAsked);
    },
    onpaletteremove(): void {
      RED.events.off('flows:loaded', revealIfAsked);
      sidebar?.remove();
    },
  },
});
