import { measureSchema, readMeasureSettings } from '../../src/settings/measure';
import { registerEditor } from '../shared/editor/register';
import { inputValue, onFormChange, valueOr } from '../shared/editor/values';
import { figureBoxes } from './editor/figure-boxes';
import { powerRows } from './editor/power-rows';

registerEditor('stream-measure', {
  schema: measureSchema,
  check: readMeasureSettings,
  outputLabels: ['measurements', 'no figure'],
  initial: { bands: '', streamTopic: true },
  prepare(node, values) {
    const { shape } = measureSchema;
    if (Array.isArray(node.bands)) {
      const bands = valueOr(shape.bands, node.bands, []);
      $('#node-input-bands').val(bands.map(({ from, to }) => `${from}-${to}`).join(', '));
    }
    const power = powerRows($('#rp-power'), valueOr(shape.power, node.power, []));
    const figures = figureBoxes($('#rp-figures'), valueOr(shape.figures, node.figures, []));
    const spectrum = $('#node-input-spectrum');
    onFormChange(spectrum, () => {
      const sendsValues = inputValue('output') === 'values';
      $('.rp-object').toggle(!sendsValues);
      $('.rp-values').toggle(sendsValues);
      $('.rp-spectrum').toggle(!sendsValues && spectrum.is(':checked'));
      figures.offer({ ...values(), power: power() });
    });
    return () => ({ power: power(), figures: figures.read() });
  },
});
