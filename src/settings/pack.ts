import { choice, object, text, withDefault } from './fields';

export const packSchema = object({
  mode: withDefault(choice(['auto', 'pack', 'unpack']), 'auto'),
  board: withDefault(text(64), ''),
});
