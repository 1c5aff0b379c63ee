import { scopeSchema } from '../../src/settings/scope';
import { flag } from '../../src/settings/fields';
import { RED } from '../shared/editor/red';
import { registerEditor, type EditorNode } from '../shared/editor/register';
import { valueOr } from '../shared/editor/values';
import { offerChartSetup } from './editor/chart-setup';
import { ScopeSidebar } from './editor/sidebar';

const revealed = new Set<string>();
let sidebar: ScopeSidebar | undefined;

/** Once for each node, so that a deploy does not keep taking the sidebar away. */
function revealIfAsked(): void {
  const scopes = RED.nodes.filterNodes({ type: 'stream-scope' }) as unknown as EditorNode[];
  const asking = scopes.find(({ id, reveal }) => !revealed.has(id) && valueOr(flag, reveal, false));
  for (const { id } of scopes) revealed.add(id);
  // The editor restores its own last tab just after the flows have loaded.
  if (asking) setTimeout(() => sidebar?.reveal(asking.id), 0);
}

const LISTENERS = Object.entries({
  'flows:loaded': revealIfAsked,
  deploy: revealIfAsked,
  'links:add': offerChartSetup,
}) as [string, () => void][];

registerEditor('stream-scope', {
  schema: scopeSchema,
  initial: { rate: 2, points: 200 },
  outputLabels: ['trace for a dashboard chart'],
  extra: {
    onpaletteadd(): void {
      sidebar = new ScopeSidebar();
      for (const [event, listener] of LISTENERS) RED.events.on(event, listener);
    },
    onpaletteremove(): void {
      for (const [event, listener] of LISTENERS) RED.events.off(event, listener);
      sidebar?.remove();
    },
  },
});
