import { packSchema } from '../../src/settings/consumers';
import { registerEditor } from '../shared/editor/register';

registerEditor('stream-pack', { schema: packSchema, outputLabels: ['packed Buffers, or blocks'] });
