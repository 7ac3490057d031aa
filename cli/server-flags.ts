// How the commands that are clients reach their server.
import { type Command, Option } from 'commander';
import type { ConnectOptions } from '../services/runtime/security/options.ts';

export interface ConnectionFlags {
  tls?: boolean;
  tlsDir?: string;
  tlsName?: string;
  tokenFile?: string;
}

export interface ServerFlags extends ConnectionFlags {
  server: string;
}

/** A token has no flag of its own, since any user of the machine can read a command line. */
export function addConnectionFlags(command: Command): Command {
  const option = (flags: string, about: string, variable: string) => new Option(flags, about).env(variable);
  return command
    .option('--tls', "use TLS, trusting the system's authorities")
    .option('--no-tls', 'use plaintext, even to send a token beyond loopback')
    .addOption(
      option('--tls-dir <folder>', 'use TLS, with its ca.crt, or tls.crt and tls.key, or all', 'TRIXEL_TLS_DIR'),
    )
    .addOption(option('--tls-name <name>', "use TLS, expecting this name instead of the host's", 'TRIXEL_TLS_NAME'))
    .addOption(option('--token-file <file>', 'holds a bearer token; TRIXEL_TOKEN if absent', 'TRIXEL_TOKEN_FILE'));
}

export function addServerFlags(command: Command): Command {
  const server = new Option('--server <host:port>', 'the gateway, or trixel serve');
  return addConnectionFlags(
    command.optionsGroup('Server:').addOption(server.env('TRIXEL_SERVER').default('127.0.0.1:50051')),
  );
}

export function connectOptionsOf({ tls, tlsDir, tlsName, tokenFile }: ConnectionFlags): ConnectOptions {
  const detailed = tls !== false && (tlsDir || tlsName);
  return { tls: detailed ? { dir: tlsDir, name: tlsName } : tls, token: process.env.TRIXEL_TOKEN, tokenFile };
}
