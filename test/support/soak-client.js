// Meters and records one stream, in a process that can be put to sleep. Its parent drives it by messages.
const { Session } = require('../..');
const { Measurer } = require('../../dist/src/measure/measurer');
const { Recorder } = require('../../dist/src/record/recorder');
const { readMeasureSettings } = require('../../dist/src/settings/measure');
const { parse } = require('../../dist/src/settings/parse');
const { recordSchema } = require('../../dist/src/settings/record');
const { fallAsleep } = require('./sleepy');

const { session: settings, stream: streamSettings, power, directory } = JSON.parse(process.argv[2]);
const session = new Session(settings);
const stream = session.adcStream(streamSettings);
const measurer = new Measurer(readMeasureSettings({ window: 0.1, power }));
const recorder = new Recorder(parse(recordSchema, { directory }));
const seen = { blocks: [], events: [], files: [], power: undefined };

void recorder.start();
recorder.on('event', (event) => seen.files.push(event));
stream.on('event', (event) => seen.events.push(event));
stream.on('block', (block) => {
  const { run, samples, lostBefore, timestamp } = block.stream;
  seen.blocks.push({ run, samples, lostBefore, timestamp, arrivedAt: Date.now() });
  for (const { power, timestamp, window } of measurer.add(block))
    seen.power = { ...power[0], until: timestamp + 1000 * window };
  void recorder.write(block);
  process.send({ lagMs: Date.now() - timestamp });
});

process.on('message', async ({ sleepMs }) => {
  if (sleepMs) return fallAsleep(sleepMs);
  await session.close();
  await recorder.stop();
  process.send({ seen }, () => process.disconnect());
});
void stream.start();
