import { parse } from '../../src/settings/parse';
import { predatesSharedFiles, recordSchema, type RecordSettings } from '../../src/settings/record';
import { registerEditor } from '../shared/editor/register';
import { liveTip } from '../shared/editor/values';
import { diskTip, memoryTip, retentionTip } from './editor/tips';
import { wiredStreams } from './editor/wired-streams';

registerEditor('stream-record', {
  schema: recordSchema,
  outputLabels: ['finished files and other events'],
  prepare(node, values) {
    if (predatesSharedFiles(node)) $('#node-input-filePerCapture').prop('checked', true);
    const wired = wiredStreams(node);
    const settings = (): RecordSettings => parse(recordSchema, values());
    liveTip($('#rp-disk'), values, () => diskTip(wired, settings()));
    liveTip($('#rp-memory'), values, () => memoryTip(wired, settings()));
    liveTip($('#rp-retention'), values, () => retentionTip(settings()));
  },
});
