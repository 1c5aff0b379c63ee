import { flag, number, object, withDefault } from './fields';

export const scopeSchema = object({
  span: withDefault(number(1e-7, 60, 's'), 0.01),
  reveal: withDefault(flag, false),
});
