// The streaming server's bytes, written apart from the package's own reading of them.
const net = require('node:net');

const KIND = { command: 0xabcded, setting: 0xabcdef, json: 0xabcdeb };

function frame(kind, words, text) {
  const head = Buffer.alloc(8 + 4 * words.length);
  [kind, head.length + text.length, ...words].forEach((word, i) => head.writeUInt32LE(word, 4 * i));
  return Buffer.concat([head, Buffer.from(text, 'latin1')]);
}

const command = (number, text = '') => frame(KIND.command, [number, text.length], text);
const setting = (key, value) => frame(KIND.setting, [key.length, value.length], key + value);
const json = (text) => frame(KIND.json, [text.length], text);

/** Calls `found` with `{number, text}`, `{key, value}`, `{json}`, or `{}` for a frame of an unknown kind. */
function onFrames(socket, found) {
  let pending = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= 8) {
      const [kind, length] = [pending.readUInt32LE(0), pending.readUInt32LE(4)];
      if (!Object.values(KIND).includes(kind) || length < 12) return found({});
      if (pending.length < length) return;
      const [first, whole] = [pending.readUInt32LE(8), pending.toString('latin1', 0, length)];
      pending = pending.subarray(length);
      if (kind === KIND.json) found({ json: whole.slice(12) });
      else if (kind === KIND.command) found({ number: first, text: whole.slice(16) });
      else found({ key: whole.slice(16, 16 + first), value: whole.slice(16 + first) });
    }
  });
}

function sampleHeader({
  bytes,
  inputs,
  number,
  lost,
  rate,
  channel,
  bits,
  converterBits = 14,
  attenuated,
  time,
}) {
  const header = Buffer.alloc(128);
  header.write('ffffffffa0a0a0a0ffffffffa0a0a0a0', 'hex');
  [128 + bytes, number, lost, inputs * bytes].forEach((value, i) =>
    header.writeBigUInt64LE(BigInt(value), 16 + 8 * i),
  );
  header.writeUInt32LE(Math.floor(rate), 48);
  header.set([converterBits, channel - 1, bits, Number(attenuated)], 52);
  header.writeBigInt64LE(time, 56);
  return header;
}

/** Another client of the server on `port`. `evicted` says whether its control connection has been closed. */
async function connectRival(port) {
  const control = net.connect(port, '127.0.0.1').on('error', () => {});
  let awaited;
  const ask = (request, answer) =>
    new Promise((resolve) => {
      awaited = { answer, resolve };
      if (request) control.write(request);
    });
  onFrames(control, ({ number }) => number === awaited?.answer && awaited.resolve());
  let samples;
  const rival = {
    evicted: false,
    bytes: 0,
    ask,
    /** Ends whatever stream there is, and starts its own. */
    async stream() {
      await ask(command(18), 19);
      const settings = { channel_state_1: 'ON', adc_decimation: '1000', block_size: '2048' };
      for (const [key, value] of Object.entries(settings)) await ask(setting(key, value), 0);
      await ask(command(17), 25);
      samples = net.connect(port - 1, '127.0.0.1').on('error', () => {});
      samples.on('data', (chunk) => (rival.bytes += chunk.length));
      await new Promise((resolve) => samples.once('connect', () => setTimeout(resolve, 50)));
      await ask(command(27), 28);
    },
    /** Goes without stopping its stream. */
    vanish() {
      samples?.destroy();
      control.destroy();
    },
    async leave() {
      samples?.destroy();
      if (!rival.evicted) await ask(command(18), 19);
      control.destroy();
    },
  };
  control.on('close', () => (rival.evicted = true));
  await ask(undefined, 15);
  return rival;
}

module.exports = { command, setting, json, onFrames, sampleHeader, connectRival };
