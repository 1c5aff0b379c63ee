import { checkAddress } from '../../src/settings/address';
import { BACKENDS, isNetworked, offers, type BackendName } from '../../src/settings/backends';
import { parse } from '../../src/settings/parse';
import { sessionFormSchema } from '../../src/settings/session';
import { CHANNELS } from '../../src/signal/conditioning';
import { cellInput, showExisting } from '../shared/editor/channel-table';
import { addStyle } from '../shared/editor/red';
import { registerEditor, type EditorNode } from '../shared/editor/register';
import { inputCountOf } from '../shared/editor/session-settings';
import { liveTip, onFormChange, usesVariable, valueOr } from '../shared/editor/values';
import { doctorButton } from './editor/doctor';
import { describeRanges, inputFields } from './editor/input-fields';
import { serverFinder } from './editor/server-finder';
import css from './editor/session.css';
import { simulatorFields } from './editor/simulator-fields';

const RANGE_CELL = { key: 'range', options: ['LV', 'HV'] };

const JUMPERS = 'Software cannot see the jumpers: set them below as they are on the board.';

const TIPS: Record<BackendName, string> = {
  simulator: 'No hardware is used. Every block is marked as simulated.',
  board: `${JUMPERS} The doctor pauses running streams.`,
  remote: `On the board, "redpitaya-stream install-service" prints what to enter here. ${JUMPERS}`,
  'streaming-server': `Start Red Pitaya's streaming server on the board first. It offers the analogue inputs, but no GPIO lines, external trigger, captures at full rate or averaging. ${JUMPERS}`,
};

/** A backend that a variable names may be any. */
function showFieldsFor(chosen: unknown): void {
  const known = valueOr(sessionFormSchema.shape.backend, chosen, undefined);
  const showIf = (selector: string, applies: (backend: BackendName) => boolean): unknown =>
    $(selector).toggle(known === undefined || applies(known));
  showIf('.rp-networked', isNetworked);
  showIf('#rp-key', (backend) => backend === 'remote');
  showIf('#rp-finder', (backend) => backend === 'streaming-server');
  showIf('#rp-input-count', (backend) => BACKENDS[backend].servesTwoInputs ?? false);
  showIf('#rp-board', (backend) => backend !== 'simulator');
  showIf('.rp-registers', (backend) => offers(backend, 'registers'));
  showIf('.rp-clock', (backend) => offers(backend, 'clockSetting'));
  showIf('#rp-simulator', (backend) => backend === 'simulator');
  $('#node-config-input-port').attr('placeholder', (known && BACKENDS[known].defaultPort) ?? '');
}

/** The streaming server crashes on another backend's greeting, so its port must not be carried over. */
function dropUsualPortOnSwitch(): void {
  const [backend, port] = [$('#node-config-input-backend'), $('#node-config-input-port')];
  const chosen = (): BackendName | undefined =>
    valueOr(sessionFormSchema.shape.backend, backend.val(), undefined);
  let before = chosen();
  backend.on('change', () => {
    if (before && before !== chosen() && Number(port.val()) === BACKENDS[before].defaultPort) port.val('');
    before = chosen();
  });
}

function labelOf({ backend, host }: EditorNode): string {
  const known = valueOr(sessionFormSchema.shape.backend, backend, undefined);
  if (known && isNetworked(known) && typeof host === 'string' && host !== '') return `Red Pitaya (${host})`;
  return `Red Pitaya (${usesVariable(backend) ? String(backend) : (known ?? 'simulator')})`;
}

registerEditor('redpitaya-session', {
  schema: sessionFormSchema,
  config: true,
  label: labelOf,
  initial: { inputs: [], linkTimeout: 20 },
  check: (node) => checkAddress(parse(sessionFormSchema, node)),
  extra: { credentials: { key: { type: 'password' } } },
  prepare(node, values) {
    addStyle('session', css);
    const stored = valueOr(sessionFormSchema.shape.ranges, node.ranges, []);
    const ranges = CHANNELS.map((channel) => {
      const select = cellInput(RANGE_CELL, stored[channel - 1], `CH${channel} range`);
      $('<label>', { class: 'rp-inline' }).text(`CH${channel}`).append(select).appendTo('#rp-ranges');
      return select;
    });
    const inputs = inputFields(node);
    const simulated = simulatorFields(node);

    dropUsualPortOnSwitch();
    onFormChange($('#rp-session'), () => {
      showFieldsFor($('#node-config-input-backend').val());
      for (const perChannel of ['#rp-ranges label', '#rp-inputs [data-row]'])
        showExisting($(perChannel), inputCountOf(values()));
    });
    liveTip($('#rp-input-ranges'), values, () => describeRanges(values()));
    liveTip($('#rp-session'), values, () => ({ text: TIPS[parse(sessionFormSchema, values()).backend] }));
    serverFinder($('#rp-finder'), values);
    doctorButton(node.id, values);
    return () => ({ ranges: ranges.map((select) => select.val()), ...inputs(), ...simulated() });
  },
});
