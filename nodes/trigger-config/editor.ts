import { DEFAULT_REGION_BYTES, maxAdcSamples } from '../../src/driver/layout';
import { parse } from '../../src/settings/parse';
import { lineSet } from '../../src/settings/pins';
import { checkTriggerEdge, triggerSchema, type TriggerSettings } from '../../src/settings/trigger';
import { registerEditor } from '../shared/editor/register';
import { inputValue, liveTip, onFormChange, valueOr, type Tip } from '../shared/editor/values';
import { patternTable } from './editor/pattern-table';

function describe({ source, pre, post }: TriggerSettings): Tip {
  const limit = maxAdcSamples(DEFAULT_REGION_BYTES, 16);
  const sender = source === 'gpio' ? 'gpio-stream-in' : 'adc-stream-4ch';
  const rule =
    source === 'gpio'
      ? 'Fires on any chosen edge while all 0s and 1s hold or, with no edge, when they come true. '
      : '';
  return {
    text: `${rule}Captures of ${pre + post} samples come from this session's ${sender} nodes in triggered mode.`,
    warning:
      source !== 'gpio' && pre + post > limit
        ? `The usual 32 MiB of reserved memory hold ${limit} samples at 16 bits.`
        : undefined,
  };
}

registerEditor('trigger-config', {
  schema: triggerSchema,
  session: true,
  outputLabels: ['trigger events'],
  check: (node) => checkTriggerEdge(parse(triggerSchema, node)),
  prepare(node, values) {
    const [mask, value, rising, falling] = ['mask', 'value', 'rising', 'falling'].map((name) =>
      valueOr(lineSet, node[name], 0),
    );
    const read = patternTable($('#rp-pattern'), { mask, value, rising, falling });
    onFormChange($('#rp-window'), () => {
      const source = inputValue('source');
      if (source === 'external') $('#node-input-edge').val('rising');
      $('.rp-analogue').toggle(source.startsWith('ch'));
      $('#rp-pattern').toggle(source === 'gpio');
      $('.rp-auto').toggle(inputValue('mode') === 'auto');
    });
    liveTip($('#rp-window'), values, () => describe(parse(triggerSchema, values())));
    return () => ({ ...read() });
  },
});
