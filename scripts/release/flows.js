// The flows that are recorded of a release. `since` and `until` limit the releases that one is for.
const quiet = [
  { shape: 'sine', frequency: 1000, amplitude: 0.8 },
  { shape: 'square', frequency: 500, amplitude: 0.5, offset: 0.1 },
  { shape: 'triangle', frequency: 250, amplitude: 0.65 },
  { shape: 'sine', frequency: 1000, amplitude: 0.3 },
];
const session = (settings) => ({
  id: 's',
  type: 'redpitaya-session',
  clock: 'stepped',
  signals: quiet,
  ...settings,
});

/**
 * Output 1 goes to the nodes `to`, or else to the sink `<id>-out`. Output 2 goes to `<id>-events`,
 * except that of stream-measure, which reports silence by the host's clock.
 */
const node = (id, type, settings, to = [`${id}-out`]) => ({
  id,
  type,
  session: 's',
  ...settings,
  wires: [to, type === 'stream-measure' ? [] : [`${id}-events`]],
});
/** Its blocks always reach a sink too, so that the next step can wait for them. */
const adc = (settings, to = []) =>
  node('adc', 'adc-stream-4ch', { decimation: 1250, blockSamples: 5000, autostart: false, ...settings }, [
    ...to,
    'adc-out',
  ]);
const act = (to, action, payload) => ({ to, msg: { action, ...(payload !== undefined && { payload }) } });
/** Two blocks and most of a third, so that the count does not hang on when the hardware hands one over. */
const stream = (id = 'adc') => [act(id, 'start'), { seconds: 0.14 }];
const pinSignals = [{ pin: 'P2', frequency: 100, duty: 0.25 }];

module.exports = {
  'raw blocks': {
    nodes: [session(), adc({ channels: [1, 3], topic: 'motor' })],
    steps: [...stream(), act('adc', 'status')],
  },
  'volts, a message for each channel': {
    nodes: [session(), adc({ channels: [2, 4] })],
    steps: [act('adc', 'configure', { format: 'volts', split: true }), ...stream()],
  },
  captures: {
    nodes: [
      session(),
      adc({ channels: [1], mode: 'triggered' }),
      node('trigger', 'trigger-config', { level: 0.3, mode: 'single', pre: 50, post: 150 }),
    ],
    steps: [
      act('adc', 'start'),
      { seconds: 0.05 },
      act('trigger', 'arm'),
      { seconds: 0.05 },
      act('adc', 'stop'),
    ],
  },
  'a file for each capture': {
    nodes: [
      session(),
      adc({ channels: [1], mode: 'triggered' }, ['record']),
      node('trigger', 'trigger-config', { level: 0.3, pre: 50, post: 150, holdoff: 19500 }, []),
      node('record', 'stream-record', { format: 'wav', filename: 'capture', autostart: true }),
    ],
    steps: [act('adc', 'start'), { seconds: 1.1 }, act('record', 'stop')],
    until: 1,
  },
  'captures that share a file': {
    since: 2,
    nodes: [
      session(),
      adc({ channels: [1], mode: 'triggered' }, ['record']),
      node('trigger', 'trigger-config', { level: 0.3, pre: 50, post: 150, holdoff: 4500 }, []),
      node('record', 'stream-record', { format: 'wav', filename: 'capture', autostart: true, keepDays: 0 }),
    ],
    steps: [act('adc', 'start'), { seconds: 0.29 }, act('record', 'stop')],
  },
  'a recording': {
    nodes: [session(), adc({ channels: [1, 2] }, ['record']), node('record', 'stream-record', {})],
    steps: [act('record', 'start', 'run'), ...stream(), act('record', 'stop')],
  },
  'calibration and the equalizer': {
    nodes: [
      session({ frontEnd: 'realistic' }),
      node('calibrate', 'calibrate', {}),
      node('equalizer', 'equalizer', {}),
    ],
    steps: [
      act('calibrate', 'get'),
      act('calibrate', 'set', { channel: 2, offset: 12, gain: 1.01 }),
      act('calibrate', 'export'),
      act('calibrate', 'reset'),
      act('equalizer', 'get'),
      act('equalizer', 'set', { source: 'bypass' }),
      act('equalizer', 'reset'),
    ],
  },
  'GPIO samples': {
    nodes: [
      session({ pinSignals }),
      node('in', 'gpio-stream-in', { pins: ['P2'], blockSamples: 50000, autostart: false }),
    ],
    steps: stream('in'),
  },
  'a pattern': {
    nodes: [
      session(),
      node('out', 'gpio-stream-out', { pins: ['P1'] }),
      node('in', 'gpio-stream-in', { pins: ['P1'], format: 'edges', split: true, autostart: false }),
    ],
    steps: [
      act('in', 'start'),
      {
        ...act('out', 'play', [
          { value: 2, duration: '100 us' },
          { value: 0, 'Duration (ms)': 0.2 },
          { value: 2, duration: 5e-5 },
        ]),
        waits: false,
      },
      { seconds: 0.2 },
    ],
  },
  figures: {
    nodes: [
      session(),
      adc({ channels: [1, 2] }, ['measure']),
      node('measure', 'stream-measure', {
        window: 0.1,
        spectrum: true,
        fftSize: 1024,
        peaks: 1,
        bands: '400-1200',
      }),
    ],
    steps: stream(),
  },
  'the scope': {
    nodes: [session(), adc({ channels: [1] }, ['scope']), node('scope', 'stream-scope', {}, [])],
    steps: [act('adc', 'start'), { seconds: 0.09 }, { get: '/redpitaya-stream/scope' }],
  },
  packing: {
    nodes: [
      session(),
      adc({ channels: [2], topic: 'motor' }, ['pack']),
      node('pack', 'stream-pack', { board: 'left' }, ['unpack', 'packed']),
      node('unpack', 'stream-pack', {}),
    ],
    steps: stream(),
  },
  'power as plain numbers': {
    since: 2,
    nodes: [
      session({
        inputs: [{ name: 'mains', unit: 'V', scale: 400 }, {}, {}, { name: 'load', unit: 'A', scale: 10 }],
      }),
      adc({ channels: [1, 4], format: 'units' }, ['measure']),
      node('measure', 'stream-measure', {
        window: 0.1,
        output: 'values',
        power: [{ voltage: 1, current: 4 }],
      }),
    ],
    steps: stream(),
  },
  'a filter, arrays and a chart': {
    since: 2,
    nodes: [
      session(),
      adc({ channels: [2], sampleRate: '20 kHz', blockSamples: 1000 }, ['filter']),
      node('filter', 'stream-filter', { topic: 'low' }, ['array', 'scope']),
      node('array', 'stream-array', {}, ['back', 'arrays']),
      node('back', 'stream-array', {}),
      node('scope', 'stream-scope', { points: 8 }),
    ],
    steps: [act('adc', 'start'), { seconds: 0.09 }],
  },
  'playing a recording': {
    since: 2,
    nodes: [
      session(),
      adc({ channels: [1, 2] }, ['record']),
      node('record', 'stream-record', { format: 'tdms' }, ['play']),
      node('play', 'stream-play', {}),
    ],
    steps: [act('record', 'start'), ...stream(), act('record', 'stop')],
  },
};
