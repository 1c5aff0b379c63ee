// The maker's streaming server as the recorded conversations show it, on loopback. It dies of what kills that.
const { randomInt } = require('node:crypto');
const { once } = require('node:events');
const net = require('node:net');
const { StandInEqualizer } = require('./stand-in-equalizer');
const { StandInStream, rampValue } = require('./stand-in-stream');
const { command, setting, json, onFrames, connectRival } = require('./stand-in-wire');

const DEFAULTS = {
  os: '3.00',
  /** `(channel, index, settings)` gives a sample in 16-bit counts. Without it, samples are `rampValue`. */
  signal: undefined,
  /** `lossSamples` are lost after every `lossEvery`th block. */
  lossEvery: Infinity,
  lossSamples: 100,
  /** Otherwise blocks go as fast as they are read. */
  paced: true,
  /** The board. These may be changed in `options` before a `reboot`. */
  inputs: 4,
  converterBits: 14,
  clockRate: 125e6,
  /** A secondary board in a chain samples only while `primaryRuns`. */
  secondary: false,
  primaryRuns: false,
  /** What the settings file on the board holds. */
  saved: {},
  memoryBytes: 2 ** 25,
  stopMs: 5,
  /** The board's clock at GO. */
  bootTimeNs: 0n,
};

/** Options for other boards, from the maker's hardware profiles. */
const MODELS = {
  'STEMlab 125-14': { inputs: 2 },
  'SIGNALlab 250-12': { inputs: 2, converterBits: 12, clockRate: 250e6 },
  'SDRlab 122-16': { inputs: 2, converterBits: 16, clockRate: 122.88e6 },
  'STEMlab 65-16': { inputs: 2, converterBits: 16, clockRate: 62.5e6 },
};

const DIGITS = /^\d+$/;

/** Each key's default, and the values that it takes. Every board takes those of four inputs. */
function settingRules({ os }) {
  const rules = {
    adc_pass_mode: ['NET', /^(NET|FILE)$/],
    resolution: ['BIT_16', /^BIT_(8|16)$/],
    adc_decimation: ['1', { test: (value) => DIGITS.test(value) && value <= 65536 }],
    use_calib: ['ON', /^(ON|OFF)$/],
    block_size: ['65536', DIGITS],
    adc_size: ['787968', DIGITS],
    ...(os !== '2.07' && { adc_capture_time: ['ON', /^(ON|OFF)$/] }),
  };
  for (let channel = 1; channel <= 4; channel++) {
    rules[`channel_state_${channel}`] = ['OFF', /^(ON|OFF)$/];
    rules[`channel_attenuator_${channel}`] = ['A_1_1', /^A_1_(1|20)$/];
  }
  return rules;
}

class StandInServer {
  /** What killed it, if anything has. */
  died;
  /** The stream between PREPARE and its end, with `index`, `startedAt` and `settings`. */
  stream;
  /** The settings of every stream that has been given its GO. */
  started = [];
  controlConnections = 0;
  /** Every frame received. */
  requests = [];
  #sockets = new Set();
  #control;
  #listeners = {};
  #ringBytes;
  #closed = false;
  #equalizer;

  constructor(options) {
    this.options = options;
    this.rules = settingRules(options);
  }

  async boot() {
    this.settings = { ...this.#defaults(), ...this.options.saved };
    this.#equalizer = new StandInEqualizer();
    this.#ringBytes = Number(this.settings.adc_size);
    await this.#listen('control', this.port, (socket) => this.#greet(socket));
  }

  /** So many samples go missing after the next block. */
  lose(samples) {
    this.stream.toLose += samples;
  }

  /** Drops every connection, forgets its settings, reloads the gateware, and listens again after `downMs`. */
  async reboot(downMs = 0) {
    this.#halt();
    await new Promise((resolve) => setTimeout(resolve, downMs));
    if (!this.#closed) await this.boot();
  }

  /** Another client connects and starts a stream of its own. Returns it; `leave()` frees the server. */
  async evict() {
    const rival = await connectRival(this.port);
    await rival.stream();
    return rival;
  }

  /** As the web page's Stop button does. */
  stopStream() {
    this.#endStream();
    this.#say(command(19));
  }

  async close() {
    this.#closed = true;
    this.#halt();
  }

  #defaults() {
    return Object.fromEntries(Object.entries(this.rules).map(([key, [value]]) => [key, value]));
  }

  async #listen(name, port, accept) {
    const listener = net.createServer({ noDelay: true }, (socket) => {
      this.#sockets.add(socket.on('error', () => {}).on('close', () => this.#sockets.delete(socket)));
      accept(socket);
    });
    this.#listeners[name] = listener;
    await once(listener.listen(port, '127.0.0.1'), 'listening');
  }

  #halt() {
    for (const socket of this.#sockets) socket.destroy();
    this.#endStream();
    this.#listeners.control?.close();
  }

  #die(cause) {
    this.died = cause;
    this.#halt();
  }

  #say(...frames) {
    if (this.#control?.writable) this.#control.write(Buffer.concat(frames));
  }

  #greet(socket) {
    this.#control?.destroy();
    this.#control = socket;
    this.controlConnections++;
    onFrames(socket, (frame) => {
      this.requests.push(frame);
      if (frame.key !== undefined) this.#write(frame);
      else if (frame.json !== undefined) this.#replace(frame.json);
      else if (frame.number !== undefined) this.#obey(frame);
      else this.#die('a frame of an unknown kind');
    });
    this.#say(command(this.options.secondary ? 16 : 15));
  }

  #memoryChanged() {
    this.#endStream();
    this.#say(command(22), command(this.options.os === '2.07' ? 36 : 35));
  }

  #write({ key, value }) {
    if (!this.rules[key]?.[1].test(value)) return this.#say(command(1));
    this.settings[key] = value;
    if (key === 'block_size') this.#memoryChanged();
    this.#say(command(0));
  }

  #replace(text) {
    const { adc_streaming: adc, dac_streaming: dac, memory_manager: memory } = JSON.parse(text);
    if (!adc || !dac || !memory) return this.#say(command(1));
    this.settings = this.#defaults();
    for (const [key, value] of Object.entries({ ...adc, ...memory }))
      if (key in this.rules) this.settings[key] = String(value);
    this.#say(command(0));
    this.#memoryChanged();
  }

  get #switchedOn() {
    return [1, 2, 3, 4].filter((channel) => this.settings[`channel_state_${channel}`] === 'ON');
  }

  get #channels() {
    return this.#switchedOn.filter((channel) => channel <= this.options.inputs);
  }

  #obey({ number, text }) {
    const { block_size, adc_size, ...adc } = this.settings;
    const mask = this.#channels.reduce((sum, channel) => sum + 2 ** (channel - 1), 0);
    const all = { adc_streaming: adc, dac_streaming: {}, memory_manager: { block_size, adc_size } };
    const actions = {
      2: () => this.#say(json(JSON.stringify(all))),
      3: () => this.#say(setting(text, this.settings[text] ?? 'ERROR')),
      5: () => this.#say(command(6, block_size)),
      7: () => this.#say(command(8, String(this.options.os === '2.07' ? this.#switchedOn.length : mask))),
      17: () => this.#prepare(),
      18: () => this.#stop(),
      27: () => this.#go(),
      43: () => this.#say(command(adc.adc_pass_mode === 'NET' ? 44 : 45)),
    };
    actions[number]?.();
  }

  async #prepare() {
    const { settings, options } = this;
    this.#endStream();
    if (Number(settings.adc_decimation) === 0) return this.#die('PREPARE with decimation 0');
    if (this.#channels.length === 0) return this.#say(command(20));
    if (settings.adc_size <= options.memoryBytes) this.#ringBytes = Number(settings.adc_size);
    if (this.#ringBytes < 12 * (Number(settings.block_size) + 128)) return this.#say(command(21));
    if (settings.adc_pass_mode === 'FILE') return this.#say(command(26));
    const stream = (this.stream = new StandInStream({ ...settings }, this.#channels, options));
    await this.#listen('samples', this.port - 1, (socket) => stream.accept(socket.resume()));
    this.#say(command(25));
  }

  #go() {
    if (this.stream?.going) return this.#die('GO twice');
    if (this.stream) this.started.push(this.stream.settings);
    this.stream?.go(this.#equalizer.load(this.stream));
    this.#say(command(28));
  }

  /** It runs beside later requests, and ends only when the client has read or closed the sample socket. */
  #stop() {
    setTimeout(() => {
      const socket = this.stream?.socket;
      this.#endStream();
      if (!socket || socket.destroyed) return this.#say(command(19));
      socket.once('close', () => this.#say(command(19)));
    }, this.options.stopMs);
  }

  #endStream() {
    this.stream?.end();
    this.stream = undefined;
    this.#listeners.samples?.close();
  }
}

async function isFree(port) {
  const probe = net.createServer().listen(port, '127.0.0.1');
  try {
    await once(probe, 'listening');
    await once(probe.close(), 'close');
    return true;
  } catch {
    return false;
  }
}

/** `port` is the control port. Both lie below the ports that the system hands out, as the sample port is often closed. */
async function startStandInServer(options = {}) {
  const server = new StandInServer({ ...DEFAULTS, ...options });
  do server.port = randomInt(20000, 28000);
  while (!(await isFree(server.port)) || !(await isFree(server.port - 1)));
  await server.boot();
  return server;
}

module.exports = { startStandInServer, rampValue, MODELS };
