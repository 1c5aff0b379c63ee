import { DEFAULT_REGION_BYTES, maxAdcSamples } from '../../src/driver/layout';
import { checkSourceExists } from '../../src/settings/input-count';
import { parse } from '../../src/settings/parse';
import { lineSet } from '../../src/settings/pins';
import {
  checkTriggerEdge,
  triggerNeeds,
  triggerSchema,
  triggerSchemaFor,
  watchedInput,
  type TriggerSettings,
} from '../../src/settings/trigger';
import type { Input } from '../../src/block/block';
import { withPrefix } from '../../src/signal/units';
import { registerEditor } from '../shared/editor/register';
import { sessionClockRate, sessionInputCount, sessionSettings } from '../shared/editor/session-settings';
import { inputValue, liveTip, onFormChange, valueOr, type Tip } from '../shared/editor/values';
import { patternTable } from './editor/pattern-table';

type Values = Record<string, unknown>;

/** Stands for an input that an environment variable describes: any plain number is then taken. */
const UNKNOWN_INPUT: Input = { name: '', unit: '', scale: 1e12, offset: 0 };

function inputOf({ source, session }: Values): Input {
  const { inputs } = sessionSettings(session);
  return inputs ? watchedInput(source, inputs) : UNKNOWN_INPUT;
}

const schemaFor = (values: Values): typeof triggerSchema =>
  triggerSchemaFor(inputOf(values), sessionClockRate(values));

const read = (values: Values): TriggerSettings => parse(schemaFor(values), values);

function describe({ source, pre, post }: TriggerSettings): Tip {
  const limit = maxAdcSamples(DEFAULT_REGION_BYTES, 16);
  const sender = source === 'gpio' ? 'gpio-stream-in' : 'adc-stream-4ch';
  const rule =
    source === 'gpio'
      ? 'Fires on any chosen edge while all 0s and 1s hold or, with no edge, when they come true. '
      : '';
  let [samples, seconds] = [0, 0];
  for (const span of [pre, post]) {
    if (typeof span === 'number') samples += span;
    else seconds += parseFloat(span);
  }
  const length = [seconds > 0 && withPrefix(seconds, 's'), samples > 0 && `${samples} samples`]
    .filter(Boolean)
    .join(' and ');
  return {
    text: `${rule}Captures of ${length} come from this session's ${sender} nodes in triggered mode.`,
    warning:
      source !== 'gpio' && samples > limit
        ? `The usual 32 MiB of reserved memory hold ${limit} samples at 16 bits.`
        : undefined,
  };
}

registerEditor('trigger-config', {
  schema: triggerSchema,
  schemaFor,
  session: true,
  outputLabels: ['trigger events'],
  initial: { hysteresis: '' },
  needs: (values) => triggerNeeds(read(values)),
  check(values) {
    const settings = read(values);
    checkTriggerEdge(settings);
    checkSourceExists(settings, sessionInputCount(values));
  },
  prepare(node, values) {
    const [mask, value, rising, falling] = ['mask', 'value', 'rising', 'falling'].map((name) =>
      valueOr(lineSet, node[name], 0),
    );
    const readPattern = patternTable($('#rp-pattern'), { mask, value, rising, falling });
    onFormChange($('#rp-window'), () => {
      const source = inputValue('source');
      if (source === 'external') $('#node-input-edge').val('rising');
      const inputCount = sessionInputCount(values());
      $<HTMLOptionElement>('#node-input-source option[value^="ch"]').each((index, option) => {
        // Safari shows a hidden option all the same.
        option.hidden = option.disabled = index >= inputCount && !option.selected;
      });
      $('.rp-analogue').toggle(source.startsWith('ch'));
      const { unit, scale } = inputOf(values());
      $('.rp-input-unit').text(unit);
      $('#node-input-hysteresis').attr('placeholder', unit && Number(Math.abs(0.01 * scale).toPrecision(3)));
      $('#rp-pattern').toggle(source === 'gpio');
      $('.rp-auto').toggle(inputValue('mode') === 'auto');
    });
    liveTip($('#rp-window'), values, () => describe(read(values())));
    return () => ({ ...readPattern() });
  },
});
