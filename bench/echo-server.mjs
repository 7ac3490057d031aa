// The peer of grpc.bench.mjs: a bare grpc-js server that sends each message back unread.
// usage: echo-server.mjs WINDOW_BYTES
import { setFlagsFromString } from 'node:v8';
import { Server, ServerCredentials } from '@grpc/grpc-js';

const windowBytes = Number(process.argv[2]);
const same = (bytes) => bytes;

const server = new Server({ 'grpc.enable_channelz': 0 });
server.register('/Echo/Stream', (call) => call.pipe(call), same, same, 'bidi');
server.register('/Echo/Once', (call, reply) => reply(null, call.request), same, same, 'unary');

// It gets the heap and the HTTP/2 window of Trixel's servers, so that the two differ only in their work.
setFlagsFromString('--heap-growing-percent=300');
setFlagsFromString('--no-allocation-site-pretenuring');
const create = server.createHttp2Server.bind(server);
server.createHttp2Server = (credentials) => {
  const http2 = create(credentials);
  http2.updateSettings({ initialWindowSize: windowBytes });
  return http2.prependListener('session', (session) => session.setLocalWindowSize(windowBytes));
};

server.bindAsync('127.0.0.1:0', ServerCredentials.createInsecure(), (error, port) => {
  if (error) throw error;
  console.error(`listening on 127.0.0.1:${port}`);
});
