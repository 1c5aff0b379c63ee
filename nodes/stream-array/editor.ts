import { arraySchema } from '../../src/settings/array';
import { registerEditor } from '../shared/editor/register';

registerEditor('stream-array', { schema: arraySchema, outputLabels: ['arrays, or a block'] });
