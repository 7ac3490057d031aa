// gRPC over bare HTTP/2, for callers that stall or flood. It copies no message, so only the server pays for a flood.
import { connect, constants } from 'node:http2';
import { status } from '@grpc/grpc-js';
import { onTestFinished } from 'vitest';
import { messageType } from '../../services/runtime/grpc/messages.ts';

/** A message as it goes on the wire. */
export function framed(message) {
  const frame = Buffer.alloc(5);
  frame.writeUInt32BE(message.length, 1);
  return Buffer.concat([frame, message]);
}

export const requestOf = (name, fields) => framed(messageType(`trixel.v1.${name}Request`).encode(fields));

/** One connection. A `method` is `Service/Method`. */
export function rawCaller(address) {
  const session = connect(`http://${address}`, { maxSessionMemory: 2 ** 20, peerMaxConcurrentStreams: 2 ** 20 });
  session.on('error', () => {});
  onTestFinished(() => session.destroy());

  /** Its answers are taken only once `stream` is resumed. `ended` gives the status's name and its details. */
  function open(method, headers = {}) {
    const path = `/trixel.v1.${method}`;
    const stream = session.request({
      ':method': 'POST',
      ':path': path,
      'content-type': 'application/grpc',
      ...headers,
    });
    const ended = new Promise((resolve) => {
      const note = ({ 'grpc-status': code, 'grpc-message': details = '' }) => {
        if (code !== undefined) resolve(`${status[code]}: ${decodeURI(details)}`);
      };
      const broken = () =>
        resolve(stream.rstCode === constants.NGHTTP2_ENHANCE_YOUR_CALM ? 'RESOURCE_EXHAUSTED: reset' : 'lost');
      stream.on('response', note).on('trailers', note).on('error', broken).on('close', broken);
    });
    return { stream, ended };
  }

  function call(method, bytes, headers = {}) {
    const { stream, ended } = open(method, headers);
    stream.resume().end(bytes);
    // As gRPC's own clients do, it stops sending once it is refused.
    return ended.finally(() => stream.close(constants.NGHTTP2_CANCEL));
  }

  return { open, call };
}
