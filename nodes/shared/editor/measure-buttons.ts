// The buttons in the forms of calibrate and equalizer. They act on the deployed node.
import type { Measured } from '../measure-buttons';
import { runJob, showJob, type JobView } from './job';
import type { EditorNode, FormReader } from './register';
import { errorOf, inputValue } from './values';

export interface MeasureButtons<Report> {
  /** By the `data-action` of each button. `options` may throw for what the user has typed. */
  actions: Record<string, { doing: string; options?: () => object }>;
  /** A row of headings, and then the rows of a table. The last cell of a short row takes the rest. */
  rowsOf: (report: Report) => string[][];
}

const UNDEPLOYED_CHANGES =
  'This node is not deployed with these settings, and measured values hold only for the deployed ones. ' +
  'Click Done and Deploy, and then try again';

function reportElements(
  { simulated, unsaved }: Measured<unknown>,
  [headings, ...rows]: string[][],
): JQuery[] {
  const kept = unsaved ? 'Applied until Node-RED restarts.' : 'Applied and stored.';
  const row = (tag: string, cells: string[]): JQuery =>
    $('<tr>').append(
      cells.map((text, i) =>
        $(tag, { colspan: i === cells.length - 1 ? headings.length - i : 1 }).text(text),
      ),
    );
  return [
    $('<p>').append($('<b>').text(kept + (simulated ? ' This was the simulator, not a board.' : ''))),
    $('<table>', { class: 'rp-table' }).append(
      row('<th>', headings),
      rows.map((cells) => row('<td>', cells)),
    ),
  ];
}

/** `read` is the form's reader of its table. */
export function measureButtons<Report>(
  node: EditorNode,
  read: FormReader,
  { actions, rowsOf }: MeasureButtons<Report>,
): void {
  const view: JobView<Measured<Report>> = {
    route: `redpitaya-stream/${String(node.type)}/${encodeURIComponent(node.id)}`,
    buttons: $('.rp-measure [data-action]'),
    bar: $('#rp-measure-progress'),
    output: $('#rp-measure-result'),
    elementsOf: (report) => reportElements(report, rowsOf(report)),
  };
  const settings = (): string => JSON.stringify([inputValue('session'), inputValue('source'), read()]);
  const asOpened = settings();
  view.buttons.on('click', ({ currentTarget }) => {
    const action = String($(currentTarget).data('action'));
    const { doing, options } = actions[action];
    const channels = $('#rp-measure-channels :checked:visible')
      .get()
      .map((box) => Number($(box).val()));
    const problem = errorOf(() => {
      if (node.changed || settings() !== asOpened) throw new Error(UNDEPLOYED_CHANGES);
      if (channels.length === 0) throw new Error('Tick the channels to measure');
      runJob(view, { action, channels, ...options?.() }, doing);
    });
    if (problem) showJob(view, { running: false, error: problem.message });
  });
}
