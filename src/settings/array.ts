import { object } from './fields';

/** The node tells the direction from the payload, so it has nothing to set. */
export const arraySchema = object({});
