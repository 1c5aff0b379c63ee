// Offers to set up a Dashboard chart when a scope is wired to it.
import { RED } from '../../shared/editor/red';
import type { EditorNode } from '../../shared/editor/register';
import { CHART_SETUP, needsSetup } from '../dashboard';

const OFFER_MS = 20_000;

function setUp(chart: EditorNode): void {
  const changes = Object.fromEntries(Object.keys(CHART_SETUP).map((name) => [name, chart[name]]));
  RED.history.push({
    t: 'edit',
    node: chart,
    changes,
    changed: chart.changed,
    dirty: RED.nodes.dirty(),
  } as never);
  Object.assign(chart, CHART_SETUP, { changed: true, dirty: true });
  RED.events.emit('nodes:change', chart);
  RED.nodes.dirty(true);
  RED.view.redraw(true);
}

export function offerChartSetup({ source, target }: { source: EditorNode; target: EditorNode }): void {
  if (source.type !== 'stream-scope' || !needsSetup(target)) return;
  const accept = (): void => {
    setUp(target);
    offer.close();
  };
  const offer = RED.notify("This chart cannot draw the scope's traces as it is set.", {
    timeout: OFFER_MS,
    buttons: [
      { text: 'Not now', click: () => offer.close() },
      { text: 'Set up the chart', class: 'primary', click: accept },
    ],
  }) as unknown as { close(): void };
}
