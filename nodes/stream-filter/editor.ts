import { DEFAULT_CUTOFF, filterSchema, operationOf, type Operation } from '../../src/settings/filter';
import { parse } from '../../src/settings/parse';
import { withPrefix } from '../../src/signal/units';
import { registerEditor } from '../shared/editor/register';
import { inputValue, liveTip, onFormChange, valueOr } from '../shared/editor/values';
import { ResponsePlot } from './editor/plot';
import { previewOf } from './editor/preview';

const NAMES: Record<Operation['operation'], string> = {
  lowpass: 'low-pass',
  highpass: 'high-pass',
  bandpass: 'band-pass',
  bandstop: 'band-stop',
  integrate: 'integrate from',
  envelope: 'envelope',
  resample: 'resample to',
};

function labelOf(operation: Operation): string {
  const name = NAMES[operation.operation];
  if ('sampleRate' in operation) return `${name} ${withPrefix(operation.sampleRate, 'S/s', 6)}`;
  const edges = 'cutoff' in operation ? [operation.cutoff] : [operation.from, operation.to];
  return `${name} ${edges.map((edge) => withPrefix(edge, 'Hz')).join(' – ')}`;
}

/** An operation that comes from an environment variable may need any row. */
function showRowsFor(operation: string): void {
  $('[data-operations]').each((_, row) => {
    $(row).toggle(!Object.hasOwn(NAMES, operation) || $(row).is(`[data-operations~="${operation}"]`));
  });
  $('#node-input-cutoff').attr('placeholder', (DEFAULT_CUTOFF as Record<string, number>)[operation] ?? '');
}

registerEditor('stream-filter', {
  schema: filterSchema,
  outputLabels: ['filtered blocks'],
  check: (settings) => void operationOf(parse(filterSchema, settings)),
  label(node) {
    try {
      return labelOf(operationOf(parse(filterSchema, node)));
    } catch {
      return 'stream-filter';
    }
  },
  prepare(node, values) {
    if (Array.isArray(node.channels))
      $('#node-input-channels').val(
        valueOr(filterSchema.shape.channels, node.channels, [])?.join(', ') ?? '',
      );
    const [tip, holder] = [$('#rp-filter-tip'), $('#rp-filter-plot')];
    const plot = new ResponsePlot(holder);
    tip.on('remove', () => plot.destroy());
    onFormChange(tip, () => showRowsFor(inputValue('operation')));
    liveTip(tip, values, () => {
      holder.hide();
      const preview = previewOf(operationOf(parse(filterSchema, values())));
      plot.show(preview);
      holder.show();
      return { text: preview.text };
    });
  },
});
