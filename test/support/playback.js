// Reads files back as blocks, and writes the files to read.
const fs = require('node:fs');
const path = require('node:path');
const { Recording, channelSamples } = require('../..');
const { Recorder } = require('../../dist/src/record/recorder');
const { recordSchema } = require('../../dist/src/settings/record');
const { parse } = require('../../dist/src/settings/parse');
const { temporaryFolder } = require('./flow');

const fixture = (...parts) => path.join(__dirname, '../fixtures', ...parts);

/** Each channel's values in its unit, over all `blocks`. */
const valuesOf = (blocks) =>
  blocks[0].stream.channels.map((_, position) =>
    blocks.flatMap((block) => {
      const { voltsPerCount, inputs } = block.stream;
      const { scale = 1, offset = 0 } = inputs?.[position] ?? {};
      const factor = (voltsPerCount?.[position] ?? 1) * scale;
      return Array.from(channelSamples(block, position), (sample) => sample * factor + offset);
    }),
  );

/** `[first missing sample, length]` for each gap. */
const gapsOf = (blocks) =>
  blocks.flatMap(({ stream: { firstSample, lostBefore } }) =>
    lostBefore ? [[firstSample - lostBefore, lostBefore]] : [],
  );

async function readBack(file, settings) {
  const recording = await Recording.open(file, settings);
  const blocks = [];
  try {
    for await (const block of recording.blocks()) blocks.push(block);
  } finally {
    await recording.close();
  }
  const warnings = [...recording.warnings.keys()];
  return { blocks, stream: blocks[0].stream, values: valuesOf(blocks), gaps: gapsOf(blocks), warnings };
}

/** Resolves to the files, in order. */
async function record(blocks, settings, topic) {
  const recorder = new Recorder(parse(recordSchema, settings));
  const files = [];
  recorder.on('event', ({ event, filename }) => event === 'file' && files.push(filename));
  await recorder.start();
  for (const block of blocks) await recorder.write(block, topic);
  await recorder.stop();
  return files;
}

const numbers = (Type, ...values) => Buffer.from(Type.from(values).buffer);

const chunk = (id, body, size = body.length) =>
  Buffer.concat([Buffer.from(id), numbers(Uint32Array, size), body]);

/** `before` and `after` are further chunks around the samples, and `size` is what the data chunk claims. */
function wavFile(
  data,
  { tag = 1, channels = 1, bits = 16, rate = 8000, size, before = [], after = [] } = {},
) {
  const frame = (channels * bits) / 8;
  const format = [
    numbers(Uint16Array, tag, channels),
    numbers(Uint32Array, rate, rate * frame),
    numbers(Uint16Array, frame, bits),
  ];
  const chunks = [chunk('fmt ', Buffer.concat(format)), ...before, chunk('data', data, size), ...after];
  return chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...chunks]));
}

/** Call inside `describe`: a folder for each test, and a way to put a file in it. */
function useFolder() {
  const folder = {
    path: '',
    write(name, content) {
      fs.writeFileSync(path.join(folder.path, name), content);
      return path.join(folder.path, name);
    },
  };
  beforeEach(() => void (folder.path = temporaryFolder()));
  afterEach(() => fs.rmSync(folder.path, { recursive: true, force: true }));
  return folder;
}

module.exports = { fixture, valuesOf, gapsOf, readBack, record, numbers, chunk, wavFile, useFolder };
