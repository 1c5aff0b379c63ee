import { recordSchema } from '../../src/settings/record';
import { registerEditor } from '../shared/editor/register';

registerEditor('stream-record', { schema: recordSchema, outputLabels: ['finished files and gaps'] });
