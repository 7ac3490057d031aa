import { type Logger, pino } from 'pino';
import { backend } from './backend.ts';

/** One JSON object a line, on standard error, with the ids of the active trace. */
export const log: Logger = pino(
  {
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
    mixin: () => backend.tracer?.ids() ?? {},
  },
  pino.destination({ fd: 2, sync: true }),
);
