// One stream of the stand-in server, from PREPARE to its end.
const { sampleHeader } = require('./stand-in-wire');

const RAMP_PERIOD = 16384;

/** The recorded conversations' signal: sample `index`, lost ones counted, of `channel` from 1. */
const rampValue = (channel, index, bits = 16) =>
  bits === 8
    ? (((index % 256) + 64 * (channel - 1)) << 24) >> 24
    : ((4 * (index % RAMP_PERIOD) + 16384 * (channel - 1)) << 16) >> 16;

class StandInStream {
  going = false;
  /** Samples made, lost ones included, and blocks sent. */
  index = 0;
  number = 0;
  toLose = 0;

  constructor(settings, channels, options) {
    Object.assign(this, { settings, channels, options });
    this.bytes = Number(settings.block_size);
    this.bits = settings.resolution === 'BIT_8' ? 8 : 16;
    this.Samples = this.bits === 8 ? Int8Array : Int16Array;
    this.samples = (8 * this.bytes) / this.bits;
    this.rate = options.clockRate / Number(settings.adc_decimation);
    this.ramp = new this.Samples(RAMP_PERIOD + this.samples).map((_, i) => rampValue(1, i, this.bits));
  }

  /** Only the first connection is ever served. */
  accept(socket) {
    this.socket ??= socket.on('drain', () => this.options.paced || this.flood());
  }

  go(offsets) {
    this.going = true;
    this.offsets = offsets;
    const { options } = this;
    const isHeld = () => options.secondary && !options.primaryRuns;
    if (!isHeld()) return this.sample();
    this.timer = setInterval(() => {
      if (isHeld()) return;
      clearInterval(this.timer);
      this.sample();
    }, 2);
  }

  sample() {
    this.startedAt = Date.now();
    const began = performance.now();
    if (!this.options.paced) return void setImmediate(() => this.flood());
    this.timer = setInterval(() => {
      const taken = ((performance.now() - began) / 1000) * this.rate;
      while (this.index + this.samples <= taken) this.makeBlock(taken);
    }, 2);
  }

  /** As the real server does, it sends one more block, which it never filled. */
  end() {
    clearInterval(this.timer);
    if (this.going && this.startedAt) this.send(0, () => new Uint8Array(this.bytes), true);
    this.going = false;
    this.socket?.end();
  }

  flood() {
    while (this.going && this.socket?.writable && !this.socket.writableNeedDrain) this.makeBlock(0);
  }

  makeBlock(taken) {
    const { lossEvery, lossSamples } = this.options;
    let lost = this.toLose + ((this.number + 1) % lossEvery === 0 ? lossSamples : 0);
    this.toLose = 0;
    // The ring is full: what else is due by now, and a tenth of a second more, is dropped.
    if (this.socket?.writableLength > Math.min(this.settings.adc_size, this.options.memoryBytes))
      lost += Math.ceil(Math.max(0, taken - this.index) + this.rate / 10);
    this.send(Math.min(lost, (2 ** 28 - 1) * (64 / this.bits)), (channel) => this.samplesOf(channel));
    this.index += this.samples + lost;
  }

  samplesOf(channel) {
    const { signal } = this.options;
    const { index, bits, samples } = this;
    if (!signal) {
      const from = (index + (channel - 1) * (bits === 8 ? 64 : 4096)) % RAMP_PERIOD;
      return new Uint8Array(this.ramp.buffer, (from * bits) / 8, this.bytes);
    }
    const values = new this.Samples(samples);
    for (let i = 0; i < samples; i++) {
      const value = Math.round(signal(channel, index + i, this.settings) + this.offsets[channel - 1]);
      values[i] = Math.max(-32768, Math.min(32767, value)) >> (16 - bits);
    }
    return new Uint8Array(values.buffer);
  }

  send(lost, samplesOf, isStale = false) {
    const { socket, bytes, bits, rate, channels, options } = this;
    if (!socket?.writable) return;
    const time = isStale ? 0n : options.bootTimeNs + BigInt(Math.round((1e9 * this.index) / rate));
    const { converterBits } = options;
    const shared = { bytes, bits, converterBits, rate, lost, inputs: channels.length, number: this.number++ };
    socket.cork();
    for (const channel of channels) {
      const attenuated = this.settings[`channel_attenuator_${channel}`] === 'A_1_20';
      socket.write(
        sampleHeader({ ...shared, channel, attenuated, time: options.os === '2.07' ? 27n : time }),
      );
      socket.write(samplesOf(channel));
    }
    socket.uncork();
  }
}

module.exports = { StandInStream, rampValue };
