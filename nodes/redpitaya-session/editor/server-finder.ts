import type { ConnectionReport, HeardBoard } from '../../../src/streaming-server/findings';
import { ask, reasonOf } from '../../shared/editor/job';
import { addStyle } from '../../shared/editor/red';
import css from './server-finder.css';

const ROUTE = 'redpitaya-stream/servers';
const POLL_MS = 500;
const NONE_HEARD =
  'None heard. Start the streaming server on the board; across a router or from a container, enter its address.';
const STYLES = { ready: 'rp-pass', ours: 'rp-pass', streaming: 'rp-warning', failed: 'rp-error' };

const row = (icon: string, title: string): JQuery =>
  $('<div>', { class: 'form-row rp-server-row' }).append(
    $('<label>')
      .text(` ${title}`)
      .prepend($('<i>', { class: `fa fa-${icon}` })),
  );

/** A variable in the field stays. */
function fillInputCount(inputs: number | undefined): void {
  if (inputs === 2 || inputs === 4) $('select#node-config-input-inputCount').val(inputs).trigger('change');
}

function boardElement({ address, name, os, model, inputs, secondary }: HeardBoard): JQuery {
  const facts = [model, !inputs && 'not served', secondary && 'secondary', name, `OS ${os}`];
  return $('<div>', { class: 'rp-server-board' }).append(
    $('<button>', { type: 'button', class: 'red-ui-button red-ui-button-small', title: 'Use this board' })
      .text(address)
      .on('click', () => {
        $('#node-config-input-host').val(address).trigger('input').trigger('change');
        fillInputCount(inputs);
      }),
    $('<span>', { class: inputs ? 'rp-unit' : 'rp-unit rp-warning' }).text(facts.filter(Boolean).join(', ')),
  );
}

/** Node-RED listens only while this is in view. */
function boardList(): JQuery {
  const list = $('<div>', { class: 'rp-server-boards', 'aria-live': 'polite' }).text('Listening…');
  let shown = '';

  function show(answer: { boards: HeardBoard[]; message?: string }): void {
    // Drawing the same again would take the focus from a button.
    if (JSON.stringify(answer) === shown) return;
    shown = JSON.stringify(answer);
    if (answer.boards.length > 0) list.empty().append(answer.boards.map(boardElement));
    else list.text(answer.message ?? NONE_HEARD);
  }

  function poll(): void {
    if (!document.contains(list[0])) return;
    if (document.hidden || !list.is(':visible')) return pollLater();
    void ask<{ boards: HeardBoard[] }>(ROUTE)
      .then(show, (reply: JQuery.jqXHR) => show({ boards: [], message: reasonOf(reply) }))
      .always(pollLater);
  }

  const pollLater = (): void => void setTimeout(poll, POLL_MS);
  pollLater();
  return row('wifi', 'Boards').append(list);
}

function testButton(values: () => Record<string, unknown>): JQuery {
  const result = $('<div>', { class: 'rp-server-result', role: 'status' });
  const button = $('<button>', { type: 'button', class: 'red-ui-button', id: 'rp-server-test' }).text('Test');
  const show = (message: string, style = ''): void =>
    void result.attr('class', `rp-server-result ${style}`).text(message);
  button.on('click', () => {
    const { host, port } = values();
    button.prop('disabled', true);
    show('Testing…');
    void ask<ConnectionReport>(`${ROUTE}/test`, { flow: $('#red-ui-editor-config-scope').val(), host, port })
      .then(
        ({ state, message, inputs }) => {
          show(message, STYLES[state]);
          fillInputCount(inputs);
        },
        (reply: JQuery.jqXHR) => show(reasonOf(reply), STYLES.failed),
      )
      .always(() => button.prop('disabled', false));
  });
  $('#node-config-input-host, #node-config-input-port').on('input', () => show(''));
  return row('plug', 'Connection').append(button, result);
}

/** Fills `container` with the boards that can be heard, and a button that tests the address in the form. */
export function serverFinder(container: JQuery, values: () => Record<string, unknown>): void {
  addStyle('server-finder', css);
  container.append(boardList(), testButton(values));
}
