import { packSchema } from '../../src/settings/pack';
import { registerEditor } from '../shared/editor/register';

registerEditor('stream-pack', { schema: packSchema, outputLabels: ['packed Buffers, or blocks'] });
