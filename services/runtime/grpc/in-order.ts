import { MIB } from '../../../core/limits.ts';

/** How far a stream is read ahead of its answers. Two messages are always allowed, whatever their size. */
const MOST_MESSAGES = 32;
const MOST_BYTES = 4 * MIB;

export function isFarAhead(messages: number, bytes: number): boolean {
  return messages >= MOST_MESSAGES || (messages > 1 && bytes >= MOST_BYTES);
}

/** Answers several requests at a time, and gives the answers in order. A failure comes after the answers before it. */
export async function* answerInOrder<Answer>(
  requests: AsyncIterable<Buffer>,
  answer: (request: Buffer) => Promise<Answer>,
): AsyncGenerator<Answer> {
  const open: { answer: Promise<Answer>; bytes: number }[] = [];
  let openBytes = 0;
  let reading = true;
  let wanted = true;
  // The reader waits only when `open` is full and the writer only when it is empty, so one waker serves both.
  let wake = () => {};
  const change = () =>
    new Promise<void>((resolve) => {
      wake = resolve;
    });
  const add = (bytes: number, answer: Promise<Answer>) => {
    // It is awaited in its turn, unless an earlier one fails.
    answer.catch(() => {});
    open.push({ answer, bytes });
    openBytes += bytes;
    wake();
  };
  const read = async () => {
    try {
      for await (const request of requests) {
        if (!wanted) return;
        add(request.length, answer(request));
        while (wanted && isFarAhead(open.length, openBytes)) await change();
      }
    } catch (error) {
      add(0, Promise.reject(error));
    } finally {
      reading = false;
      wake();
    }
  };

  void read();
  try {
    while (reading || open.length > 0) {
      if (open.length === 0) {
        await change();
        continue;
      }
      yield await open[0].answer;
      openBytes -= open.shift()?.bytes ?? 0;
      wake();
    }
  } finally {
    wanted = false;
    wake();
  }
}
