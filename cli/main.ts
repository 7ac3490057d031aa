import { CommanderError } from 'commander';
import { messageOf, TrixelError } from '../core/errors.ts';
import { createProgram } from './program.ts';
import { say } from './terminal.ts';

// Without this, an AWS SDK that finds no credentials would borrow those of the machine.
process.env.AWS_EC2_METADATA_DISABLED ??= 'true';

const FAILED = 1;
const WRONG_USAGE = 2;

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') say(`error: cannot write to standard output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : FAILED);
});

// With nobody left to read warnings, the work goes on.
process.stderr.on('error', () => {});

function exitCodeOf(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_USAGE;
  if (process.env.TRIXEL_DEBUG) console.error(error);
  if (error instanceof TrixelError) {
    say(`error: ${error.message}`);
    return error.kind === 'usage' ? WRONG_USAGE : FAILED;
  }
  say(`error: ${messageOf(error)}\nThis was not expected. Set TRIXEL_DEBUG=1 to see where it happened.`);
  return FAILED;
}

/** A command that is left waiting on nothing must not pass for done. */
function stranded(): void {
  process.exitCode = FAILED;
}

process.once('beforeExit', stranded);
createProgram()
  .parseAsync()
  .then(
    () => process.off('beforeExit', stranded),
    (error: unknown) => {
      const code = exitCodeOf(error);
      // Threads and an open pipe would keep the process waiting, so it ends once its output has drained.
      process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
    },
  );
