/** Per channel, in one block or capture. A small reserved region lowers this for the ADC. */
export const MAX_BLOCK_SAMPLES = 2 ** 22;
export const MAX_ACK_WINDOW = 256;
export const MAX_EDGES_PER_MESSAGE = 100_000;

/** Rows or samples in one GPIO pattern. */
export const MAX_PATTERN_STEPS = 1_000_000;
export const MAX_PATTERN_FILE_BYTES = 2 ** 25;
/** JSON is parsed whole, into many times its size. */
export const MAX_PATTERN_JSON_BYTES = 2 ** 21;
export const MAX_STEP_SECONDS = 30 * 86400;
/** What may wait in one output node's queue. */
export const MAX_QUEUE = { patterns: 256, steps: 2_000_000 };

export const MAX_IMPORT_BYTES = 65536;
export const MAX_KEY_LENGTH = 1024;
/** Seconds. The streaming server's slowest block takes 1.1 s. */
export const LINK_TIMEOUT = { min: 2, max: 3600 };

/** A sensor's texts, in characters, and its numbers. */
export const MAX_INPUT = { name: 64, unit: 24, scale: 1e12, offset: 1e12 };
