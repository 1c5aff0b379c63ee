const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const { promisify } = require('node:util');
const { NETWORKED } = require('../support/networked');
const { useClosing } = require('../support/served');

const STREAM_ONCE = `
  const { Session } = require(process.argv[1]);
  const session = new Session(JSON.parse(process.argv[2])).on('fault', ({ message }) => console.log(message));
  const stream = session.adcStream({ decimation: 1250 }).once('block', () => session.close(console.log('streams')));
  stream.start().catch(() => session.close());`;

describe('a name that takes 5 s to look up, on a system that takes 2 s to refuse', () => {
  const own = useClosing();

  it('reaches both network backends without a fault', async () => {
    const outputs = Object.values(NETWORKED).map(async (makeRig) => {
      const settings = JSON.stringify({ ...(await makeRig(own)).settings, host: 'board.local' });
      const preload = ['--require', require.resolve('../support/slow-names')];
      const args = [...preload, '--eval', STREAM_ONCE, require.resolve('../..'), settings];
      return (await promisify(execFile)(process.execPath, args)).stdout;
    });
    assert.deepEqual(await Promise.all(outputs), ['streams\n', 'streams\n']);
  });
});
