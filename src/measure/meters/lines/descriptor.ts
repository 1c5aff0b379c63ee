import { object } from '../../../settings/fields';
import { describeMeter } from '../../meter';

/** A window of GPIO blocks has this one meter, so the measurer starts it itself. */
export const lines = describeMeter({
  name: 'lines',
  schema: object({}),
  group: 'GPIO lines, beside frequency and duty',
  figures: {
    count: { isUsual: true, whenSilent: 'kept' },
    edges: { whenSilent: 'zero' },
    rising: { whenSilent: 'zero' },
    falling: { whenSilent: 'zero' },
    level: {},
  },
});
