import { type Command, Option } from 'commander';
import { LIMITS } from '../../core/limits.ts';
import type { LocalNatsOptions } from '../../services/runtime/nats/local-server.ts';
import type { ServerSettings } from '../../services/runtime/security/settings.ts';
import { addExamples, wholeNumber } from '../flags.ts';

interface ServeFlags extends ServerSettings, LocalNatsOptions {
  file: string[];
  listen: string;
  store?: string;
  threads?: number;
}

async function runServer(flags: ServeFlags): Promise<void> {
  const stopping = (await import('../../services/runtime/lifetime.ts')).stopSignal();
  const [{ parseAddress }, { readResourceFiles }, { say, warn }, { defaultThreadCount }, { serve }] = await Promise.all(
    [
      import('../../services/runtime/address.ts'),
      import('../resource-files.ts'),
      import('../terminal.ts'),
      import('../../services/runtime/threads/count.ts'),
      import('../../services/serve.ts'),
    ],
  );
  const { threads = defaultThreadCount() } = flags;
  const address = parseAddress(flags.listen);
  await serve(await readResourceFiles(flags.file, flags), { ...flags, address, threads, stopping, say, warn });
}

export function addCommands(program: Command): void {
  const command = program
    .command('serve')
    .description('answer gRPC calls and run continuous queries, in this process')
    .requiredOption('-f, --file <files...>', 'resources as YAML: files, or folders of them')
    .option('--listen <host:port>', 'port 0 takes any free one, and :PORT every interface', '127.0.0.1:50051')
    .option(
      '--store <folder>',
      "behind store:// and pvc://, and open to push and pull; the first file's folder if absent",
    )
    .option('--nats <url>', 'for streams; if absent, the nats-server on the PATH is started when needed')
    .option('--data-dir <folder>', 'where that nats-server keeps its data', '.trixel')
    .option('--threads <count>', 'one for each core if absent', wholeNumber(1, LIMITS.threads))
    .optionsGroup('Security:')
    .option('--tls-dir <folder>', 'serve TLS with its tls.crt and tls.key')
    .option('--client-ca <file>', 'admit only callers with a certificate that it signed')
    .option('--tokens-dir <folder>', 'admit only the tokens in its files read-only and read-write')
    .addOption(
      new Option('--nats-tls-dir <folder>', 'use TLS to --nats, with its ca.crt, and any tls.crt and tls.key').env(
        'TRIXEL_NATS_TLS_DIR',
      ),
    )
    .action(runServer);
  addExamples(
    command,
    'trixel serve -f zones.yaml',
    `grpcurl -plaintext -d '{"index": "zones", "points": {"lon": [-73.98], "lat": [40.75]}}' \\`,
    '  127.0.0.1:50051 trixel.v1.ClassifierService/Classify',
  );
}
