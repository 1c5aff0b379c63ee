const assert = require('node:assert/strict');
const { prepareTarget, run } = require('../support/targets');

describe('Node-RED 5 on Node 22', () => {
  it('passes the flow tests', () => {
    const target = prepareTarget('node-red-5');
    const versions = run(
      [...target.node, '-p', 'process.version + " " + require("node-red/package.json").version'],
      { cwd: target.folder },
    );
    assert.match(versions, /^v22\.\S+ 5\./);
    target.mocha('test/flows/**/*.test.js');
  });
});
