import { measureSchema } from '../../src/settings/measure';
import { registerEditor } from '../shared/editor/register';
import { onFormChange, valueOr } from '../shared/editor/values';

registerEditor('stream-measure', {
  schema: measureSchema,
  outputLabels: ['measurements', 'silence'],
  initial: { bands: '' },
  prepare(node) {
    if (Array.isArray(node.bands)) {
      const bands = valueOr(measureSchema.shape.bands, node.bands, []);
      $('#node-input-bands').val(bands.map(({ from, to }) => `${from}-${to}`).join(', '));
    }
    const spectrum = $('#node-input-spectrum');
    onFormChange(spectrum, () => $('.rp-spectrum').toggle(spectrum.is(':checked')));
  },
});
