import { DEFAULT_CUTOFF, filterSchema, operationOf, type Operation } from '../../src/settings/filter';
import { parse } from '../../src/settings/parse';
import { withPrefix } from '../../src/signal/units';
import { CHANNEL_COLOURS } from '../shared/editor/colours';
import { registerEditor } from '../shared/editor/register';
import { logPlot } from '../shared/editor/uplot';
import { inputValue, liveTip, onFormChange, valueOr } from '../shared/editor/values';
import { previewOf } from './editor/preview';

const FLOOR_DB = -100;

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
    const heading = $('<div>').appendTo(holder);
    const plot = logPlot(holder, {
      height: 190,
      xUnit: 'Hz',
      yLabel: (value) => `${value} dB`,
      yRange: [FLOOR_DB, 6],
      lines: [{ stroke: CHANNEL_COLOURS[3], width: 2 }],
    });
    onFormChange(tip, () => showRowsFor(inputValue('operation')));
    liveTip(tip, values, () => {
      holder.hide();
      const { text, title, frequencies, gains } = previewOf(operationOf(parse(filterSchema, values())));
      heading.text(title);
      plot([frequencies, gains.map((gain) => Math.max(2 * FLOOR_DB, 20 * Math.log10(gain)))]);
      holder.show();
      return { text };
    });
  },
});
