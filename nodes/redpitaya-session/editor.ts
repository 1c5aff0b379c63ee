import { parse } from '../../src/settings/parse';
import { sessionFormSchema } from '../../src/settings/session';
import { CHANNELS } from '../../src/signal/conditioning';
import { cellInput } from '../shared/editor/channel-table';
import { addStyle } from '../shared/editor/red';
import { registerEditor } from '../shared/editor/register';
import { liveTip, onFormChange, usesVariable, valueOr } from '../shared/editor/values';
import { doctorButton } from './editor/doctor';
import css from './editor/session.css';
import { simulatorFields } from './editor/simulator-fields';

const TIPS = {
  simulator: 'No hardware is used. Every block is marked as simulated.',
  board:
    'Software cannot see the jumpers: set them here as they are on the board. The doctor pauses running streams.',
};

registerEditor('redpitaya-session', {
  schema: sessionFormSchema,
  config: true,
  label: ({ backend }) =>
    `Red Pitaya (${usesVariable(backend) ? String(backend) : valueOr(sessionFormSchema.shape.backend, backend, 'simulator')})`,
  prepare(node, values) {
    addStyle('session', css);
    const stored = valueOr(sessionFormSchema.shape.ranges, node.ranges, []);
    const ranges = CHANNELS.map((channel) => {
      const select = cellInput(
        { key: 'range', title: '', options: ['LV', 'HV'] },
        stored[channel - 1],
        `CH${channel} range`,
      );
      $('<label>', { class: 'rp-inline' }).text(`CH${channel}`).append(select).appendTo('#rp-ranges');
      return select;
    });
    const simulated = simulatorFields(node);
    const read = (): Record<string, unknown> => ({
      ranges: ranges.map((select) => select.val()),
      ...simulated(),
    });

    onFormChange($('#rp-session'), () => {
      const backend = $('#node-config-input-backend').val();
      $('#rp-board').toggle(backend === 'board' || usesVariable(backend));
      $('#rp-simulator').toggle(backend !== 'board');
    });
    liveTip($('#rp-session'), values, () => ({ text: TIPS[parse(sessionFormSchema, values()).backend] }));
    doctorButton(node.id, values);
    return read;
  },
});
