// `trixel watch`: a query's results as CSV. The line of names is printed again only if the columns change.

import { COMMA, LF } from '../core/formats/ascii.ts';
import { bufferOf } from '../core/formats/bytes.ts';
import { textRows } from '../core/formats/csv/rows.ts';
import { jsonRecords } from '../core/formats/messages/json.ts';
import { linesOf } from '../core/formats/messages/lines.ts';
import { CONTENT_TYPES } from '../core/formats/messages/message.ts';
import { csvLine } from '../core/formats/messages/records.ts';
import { decodeResponse } from '../services/classifier/messages.ts';
import { stopSignal } from '../services/runtime/lifetime.ts';
import { standardStorage } from '../services/runtime/storage/standard.ts';
import { StreamClient } from '../services/streams/client.ts';
import type { Result } from '../services/streams/rpc.ts';
import { connectOptionsOf, type ServerFlags } from './server-flags.ts';
import { printable, say, warn } from './terminal.ts';

export interface WatchFlags extends ServerFlags {
  cursor?: string;
  new?: boolean;
  rejected?: boolean;
  client?: string;
  follow: boolean;
}

export type Rows = readonly [names: string, lines: string];

/** For an answer that does not repeat its points: the regions of each, by its place in the message. */
function byPlace({ key, firstPoint }: Result, regions: string[][]): Rows[] {
  const lines = regions.flatMap((ids, at) =>
    (ids.length > 0 ? ids : ['']).map((id) => [key, `${firstPoint + at}`, id]),
  );
  return [['key,place,region', lines.map((cells) => `${csvLine(cells)}\n`).join('')]];
}

function protobufRegions(data: Uint8Array): string[][] {
  const { regionIds, regions, offsets } = decodeResponse(data);
  const idsOf = (places: Int32Array) => Array.from(places).flatMap((place) => regionIds[place] ?? []);
  if (offsets.length === 0) return Array.from(regions, (_, at) => idsOf(regions.subarray(at, at + 1)));
  return Array.from(offsets, (start, at) => idsOf(regions.subarray(start, offsets[at + 1])));
}

export function rowsOf(result: Result): Rows[] {
  const { contentType, data, key } = result;
  const text = bufferOf(data).toString();
  if (contentType === CONTENT_TYPES.protobuf) return byPlace(result, protobufRegions(data));
  if (contentType === CONTENT_TYPES.keyed) {
    const places = text.startsWith(`${key} `) && key ? text.slice(key.length + 1) : text;
    // A last cell that is not empty keeps the row from being passed over.
    const [{ cells }] = textRows(Buffer.from(`${places},.`), { separator: COMMA, newline: LF });
    return byPlace(
      result,
      cells.slice(0, -1).map((id) => [id]),
    );
  }
  if (text === '') return [];
  if (contentType === CONTENT_TYPES.json)
    return jsonRecords(text).map(({ names, cells }) => [csvLine(names), `${csvLine(cells)}\n`]);
  const namesEnd = linesOf(data).ends[0];
  return [[bufferOf(data).toString('utf8', 0, namesEnd), bufferOf(data).toString('utf8', namesEnd + 1)]];
}

export async function watch(query: string, flags: WatchFlags): Promise<void> {
  const stopping = stopSignal();
  const client = new StreamClient(flags.server, warn, connectOptionsOf(flags));
  const output = await standardStorage.create('-');
  const { rejected, follow } = flags;
  const request = {
    query,
    cursor: flags.cursor,
    onlyNew: flags.new,
    rejected,
    client: flags.client,
    stopAtEnd: !follow,
  };
  let [printedNames, cursor] = ['', ''];
  try {
    for await (const response of client.subscribe(request, stopping)) {
      let text = '';
      for (const [names, lines] of response.results.flatMap(rowsOf)) {
        text += names === printedNames ? lines : `${names}\n${lines}`;
        printedNames = names;
      }
      // Producers' text must not drive the terminal of whoever watches.
      if (text) await output.write(Buffer.from(process.stdout.isTTY ? printable(text) : text));
      if (!cursor && follow)
        say(`watching ${query}${rejected ? "'s dead letters" : ''} from the cursor ${response.cursor}`);
      cursor = response.cursor;
    }
  } catch (error) {
    if (!stopping.aborted) throw error;
  } finally {
    client.close();
    if (cursor) say(`to go on from here, add --cursor ${cursor}`);
  }
}
