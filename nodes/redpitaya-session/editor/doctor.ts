import type { DoctorState, Report } from '../../../src/doctor/report';

const ROUTE = 'redpitaya-stream/doctor';
const POLL_MS = 300;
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
  const [button, bar, output] = ['#rp-doctor', '#rp-doctor-progress', '#rp-doctor-report'].map((selector) =>
    $(selector),
  );

  function show({ running, progress, report, error }: DoctorState): void {
    button.prop('disabled', running);
    bar.prop('hidden', !running).attr({ value: progress?.done ?? 0, max: progress?.total ?? 1 });
    output
      .empty()
      .append(
        report
          ? reportElements(report)
          : $('<p>', { class: error ? 'rp-error' : '' }).text(error ?? progress?.doing ?? ''),
      );
  }

  function follow(state: DoctorState): void {
    show(state);
    if (state.running && document.contains(button[0])) setTimeout(() => ask({ url: ROUTE }), POLL_MS);
  }

  function ask(request: JQuery.AjaxSettings): void {
    void $.ajax({ ...request, dataType: 'json' }).then(follow, (reply: JQuery.jqXHR) => {
      show({
        running: false,
        error:
          (reply.responseJSON as { message?: string } | undefined)?.message ?? 'Node-RED does not answer',
      });
    });
  }

  button.on('click', () => {
    const flow = $('#red-ui-editor-config-scope').val();
    const key = $('#node-config-input-key').val();
    const data = JSON.stringify({ id, flow, key, settings: settings(), pins: $('#rp-doctor-pins').val() });
    // A busy Node-RED may take seconds to answer.
    show({ running: true });
    ask({ url: ROUTE, method: 'POST', contentType: 'application/json', data });
  });
}
