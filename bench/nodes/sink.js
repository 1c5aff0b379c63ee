// The end of the benchmark's flow: hands each message to the measuring code.
module.exports = (RED) =>
  RED.nodes.registerType('bench-sink', function (config) {
    RED.nodes.createNode(this, config);
    this.on('input', (msg) => process.emit('bench-message', msg));
  });
