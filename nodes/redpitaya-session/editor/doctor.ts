import type { Report } from '../../../src/doctor/report';
import { runJob } from '../../shared/editor/job';

const ROUTE = 'redpitaya-stream/doctor';
const STYLES = { pass: 'rp-pass', warn: 'rp-warning', fail: 'rp-error', skip: '' };

function reportElements({ ok, simulated, facts, checks }: Report): JQuery[] {
  const cell = (text: string | number, style = ''): JQuery => $('<td>', { class: style }).text(text);
  const verdict = `${ok ? 'No check failed.' : 'A check failed.'}${simulated ? ' This was the simulator, not a board.' : ''}`;
  const results = checks.map(({ status, name, detail }) =>
    $('<tr>').append(cell(status, STYLES[status]), cell(name), cell(detail)),
  );
  const details = Object.entries(facts).map(([name, value]) =>
    $('<tr>').append(cell(''), cell(name), cell(value)),
  );
  return [$('<p>').append($('<b>').text(verdict)), $('<table>').append(results, details)];
}

/** Wires the Doctor button. It examines the settings in the form, deployed or not. */
export function doctorButton(id: string, settings: () => object): void {
  const view = {
    route: ROUTE,
    buttons: $('#rp-doctor'),
    bar: $('#rp-doctor-progress'),
    output: $('#rp-doctor-report'),
    elementsOf: reportElements,
  };
  view.buttons.on('click', () => {
    const flow = $('#red-ui-editor-config-scope').val();
    const key = $('#node-config-input-key').val();
    runJob(view, { id, flow, key, settings: settings(), pins: $('#rp-doctor-pins').val() });
  });
}
