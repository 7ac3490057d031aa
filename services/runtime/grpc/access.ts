// Who may call what, on a server that has tokens. A call is judged before any of its messages is read.
import { ServerInterceptingCall, type ServerInterceptor, status } from '@grpc/grpc-js';
import type { Rotating } from '../security/rotating.ts';
import type { Role, RoleOf } from '../security/tokens.ts';
import { counter } from '../telemetry/metrics.ts';

/** The least that each method asks for. One that is not here is denied to everyone. */
export const ACCESS: Readonly<Record<string, Role>> = {
  'trixel.v1.ClassifierService/Classify': 'read-only',
  'trixel.v1.ClassifierService/ClassifyStream': 'read-only',
  'trixel.v1.KnnService/Range': 'read-only',
  'trixel.v1.KnnService/Knn': 'read-only',
  'trixel.v1.KnnService/Count': 'read-only',
  'trixel.v1.JoinService/Join': 'read-only',
  'trixel.v1.JoinService/JoinStream': 'read-only',
  'trixel.v1.StreamService/Subscribe': 'read-only',
  'trixel.v1.StreamService/Publish': 'read-write',
  'trixel.v1.StoreService/Pull': 'read-only',
  'trixel.v1.StoreService/Push': 'read-write',
  'grpc.reflection.v1.ServerReflection/ServerReflectionInfo': 'read-only',
  'grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo': 'read-only',
  // An open method would let a stranger use up the server's capacity. Probes have a port of their own.
  'grpc.health.v1.Health/Check': 'read-only',
  'grpc.health.v1.Health/Watch': 'read-only',
  'grpc.health.v1.Health/List': 'read-only',
};

type Denial = { code: status; details: string };

const denials = counter('trixel.rpc.denied', 'Calls refused for their token, or for having none.');

export function denialOf(method: string, token: string | undefined, roleOf: RoleOf): Denial | undefined {
  const needed = ACCESS[method];
  if (!token) return { code: status.UNAUTHENTICATED, details: 'this server needs a bearer token, and none was sent' };
  const role = roleOf(token);
  if (!role) return { code: status.UNAUTHENTICATED, details: 'the token is not one that this server accepts' };
  if (needed === 'read-only' || needed === role) return undefined;
  const why = needed ? 'needs a read-write token, and this one is read-only' : 'is open to no token';
  return { code: status.PERMISSION_DENIED, details: `${method} ${why}` };
}

export function tokenCheck(tokens: Rotating<RoleOf>): ServerInterceptor {
  return ({ path }, call) => {
    const method = path.slice(1);
    let token: string | undefined;
    let judgedBy: RoleOf | undefined;
    let denial: Denial | undefined;
    // Asked again at every message, so that revoking a token ends its streams.
    const passOn = <T>(value: T, next: (value: T) => void) => {
      const roleOf = tokens.current;
      if (roleOf !== judgedBy && !denial) {
        judgedBy = roleOf;
        denial = denialOf(method, token, roleOf);
        if (denial) {
          denials.add(1, { method, code: status[denial.code] });
          call.sendStatus(denial);
        }
      }
      if (!denial) next(value);
    };
    return new ServerInterceptingCall(call, {
      start: (listen) =>
        listen({
          onReceiveMetadata(metadata, next) {
            token = /^Bearer +(\S+)$/i.exec(String(metadata.get('authorization')[0]))?.[1];
            passOn(metadata, next);
          },
          onReceiveMessage: passOn,
        }),
      sendMessage: passOn,
    });
  };
}
