// What each backend can do. Sessions, forms and the doctor ask here, and never which backend it is.
export const BACKEND_NAMES = ['simulator', 'board', 'remote', 'streaming-server'] as const;

export type BackendName = (typeof BACKEND_NAMES)[number];

const FEATURES = {
  gpio: 'use the GPIO lines',
  externalTrigger: 'trigger on the external pin',
  fullRateCaptures: 'take captures at full rate',
  ramp: 'send the test ramp',
  averaging: 'average in hardware',
  equalizer: 'set the equalizer',
  factoryCalibration: 'read the factory calibration',
  registers: 'examine the registers',
  clockSetting: 'be told the rate of its clock',
  chosenInputs: 'send only the inputs that are used',
} as const;

export type Feature = keyof typeof FEATURES;

interface Traits {
  /** Present if the board is reached over the network. */
  defaultPort?: number;
  /** Whether sessions with the same address compete for one board. */
  exclusive: boolean;
  lacks: readonly Feature[];
  servesTwoInputs?: true;
}

export const SERVE_PORT = 18950;

export const BACKENDS: Record<BackendName, Traits> = {
  simulator: { exclusive: false, lacks: [] },
  board: { exclusive: true, lacks: [] },
  remote: { defaultPort: SERVE_PORT, exclusive: true, lacks: [] },
  'streaming-server': {
    defaultPort: 18901,
    exclusive: true,
    lacks: Object.keys(FEATURES) as Feature[],
    servesTwoInputs: true,
  },
};

export const offers = (backend: BackendName, feature: Feature): boolean =>
  !BACKENDS[backend].lacks.includes(feature);

export const isNetworked = (backend: BackendName): boolean => BACKENDS[backend].defaultPort !== undefined;

export function lackOf(backend: BackendName, feature: Feature): string {
  const able = BACKEND_NAMES.filter((name) => name !== 'simulator' && offers(name, feature));
  return `The ${backend} backend cannot ${FEATURES[feature]}. Set the session's backend to ${able.join(' or ')}`;
}

export function requireFeatures(backend: BackendName, needed: readonly Feature[]): void {
  const missing = needed.find((feature) => !offers(backend, feature));
  if (missing) throw new Error(lackOf(backend, missing));
}
