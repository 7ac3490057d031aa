// Tells what each file is by its content, and makes the map's layers of them.
import { basename } from 'node:path';
import { inputSchema } from '../../core/api/input.ts';
import { regionIndexSpecSchema } from '../../core/api/region-index.ts';
import { checked } from '../../core/api/resources.ts';
import { TrixelError } from '../../core/errors.ts';
import { bufferOf } from '../../core/formats/bytes.ts';
import { expanded } from '../../core/formats/gzip.ts';
import { isObject, parseJson } from '../../core/formats/json.ts';
import { decodeText, openText } from '../../core/formats/text.ts';
import type { RegionIndex } from '../../core/index/region-index.ts';
import type { Scheme } from '../../core/partition/map.ts';
import type { Positions } from '../../core/partition/sample.ts';
import { loadIndex } from '../../core/queries/load-index.ts';
import { readWhole, type Storage, type StoredFile } from '../../core/storage.ts';
import { spool } from '../../services/runtime/stages/inputs.ts';
import { type InputFlags, inputOf, type RegionFlags, regionIndexSpecOf } from '../flags.ts';
import { type Answer, type AnswerContext, answerLayers, isAnswer, parseAnswer } from './answers.ts';
import { areaChoices, isSteps, stepLayers } from './areas.ts';
import type { Layer, MapData, ShapeLayer } from './model.ts';
import { loadPoints, openBatches } from './points.ts';
import { indexLayer, partitionLayer, regionLayer } from './shapes.ts';

/** Of a region's properties, so many are shown unless the user names them. */
const MOST_PROPERTIES = 20;
const USUAL_PARTITIONS = 16;
const HEAD_BYTES = 4096;

export interface LayerFlags extends InputFlags, RegionFlags {
  cell?: string;
  cellWidth?: number;
  partitions?: number;
  scheme?: Scheme;
  indexCells?: boolean;
}

export class MapFiles {
  /** The PBF file in which areas of interest can be generated. */
  osm?: { readonly file: StoredFile; readonly choices: MapData['areas'] };
  readonly #storage: Storage;
  readonly #flags: LayerFlags;
  readonly #warn: (message: string) => void;
  readonly #names = new Set<string>();
  readonly #regions: { layer: ShapeLayer; index: RegionIndex }[] = [];
  readonly #points: { layer: Layer; positions: Positions }[] = [];
  readonly #answers: Answer[] = [];
  readonly #steps: Layer[] = [];

  constructor(storage: Storage, flags: LayerFlags, warn: (message: string) => void) {
    this.#storage = storage;
    this.#flags = flags;
    this.#warn = warn;
  }

  get context(): AnswerContext {
    const { cell, cellWidth } = this.#flags;
    return { regions: this.#regions.map(({ layer }) => layer), cell, cellWidth, warn: this.#warn };
  }

  async add(given: StoredFile): Promise<void> {
    const stored = given.once ? await spool(given) : given;
    const file = await openText(await expanded(stored), this.#flags);
    const head = bufferOf(await file.head(HEAD_BYTES)).toString();
    const text = async () => decodeText(await readWhole(file), file.uri, {}, this.#warn);
    if (isAnswer(head)) this.#answers.push(parseAnswer(await text(), this.#nameFor(file)));
    else if (isSteps(head)) {
      const document = parseJson(await text(), file.uri);
      this.#steps.push(...stepLayers(isObject(document) && Array.isArray(document.features) ? document.features : []));
    } else await this.#addEither(stored);
  }

  async addRegions(file: StoredFile): Promise<void> {
    const spec = checked(regionIndexSpecSchema, regionIndexSpecOf(file.uri, this.#flags), 'view');
    const storage: Storage = {
      ...this.#storage,
      open: async (uri) => (uri === file.uri ? file : this.#storage.open(uri)),
    };
    let loaded = await loadIndex(spec, storage);
    const keep = loaded.report?.properties.slice(0, MOST_PROPERTIES) ?? [];
    if (!spec.source.keep && keep.length > 0)
      loaded = await loadIndex({ ...spec, source: { ...spec.source, keep } }, storage);
    loaded.warnings.forEach(this.#warn);
    this.#regions.push({ layer: regionLayer(loaded.index.regions, this.#nameFor(file)), index: loaded.index });
  }

  /** From the bottom of the map to its top. Regions that an answer shades are not drawn twice. */
  layers(): Layer[] {
    const { indexCells, partitions, scheme } = this.#flags;
    const answers = this.#answers.flatMap((answer) => answerLayers(answer, this.context));
    const isShaded = ({ geometries }: ShapeLayer) =>
      answers.some((layer) => layer.kind === 'shapes' && layer.geometries === geometries);
    const divided = partitions !== undefined || scheme !== undefined;
    if (divided && this.#points.length === 0) throw new TrixelError('usage', 'a partition map needs a file of points');
    if (indexCells && this.#regions.length === 0)
      throw new TrixelError('usage', '--index-cells needs a file of regions');
    return [
      ...(divided
        ? [partitionLayer(this.#points[0].positions, scheme ?? 'geohash', partitions ?? USUAL_PARTITIONS)]
        : []),
      ...this.context.regions.filter((layer) => !isShaded(layer)),
      ...answers,
      ...(indexCells ? this.#regions.map(({ index, layer }) => indexLayer(index, layer.name)) : []),
      ...this.#steps,
      ...this.#points.map(({ layer }) => layer),
    ];
  }

  /** A file is points if its first rows have positions, and otherwise regions. */
  async #addEither(file: StoredFile): Promise<void> {
    const input = checked(inputSchema, inputOf(file.uri, this.#flags), 'view');
    const warnings: string[] = [];
    const points = openBatches(file, input, (warning) => void warnings.push(warning));
    if ((await points.catch(() => undefined))?.layout.format === 'osm') {
      if (this.osm) throw new TrixelError('usage', 'give one OpenStreetMap file at most');
      this.osm = { file, choices: await areaChoices(await points) };
      return;
    }
    try {
      const loaded = await loadPoints(await points, '');
      [...new Set(warnings), ...loaded.warnings].forEach(this.#warn);
      this.#points.push({ ...loaded, layer: { ...loaded.layer, name: this.#nameFor(file) } });
    } catch (asPoints) {
      if (!(asPoints instanceof TrixelError)) throw asPoints;
      await this.addRegions(file).catch((asRegions) => {
        if (!(asRegions instanceof TrixelError)) throw asRegions;
        const [one, other] = [asPoints, asRegions].map(({ message }) => message.replace(`${file.uri}: `, ''));
        throw new TrixelError(
          'input',
          `${file.uri}: nothing in it can be shown\n  as points: ${one}\n  as regions: ${other}`,
        );
      });
    }
  }

  /** A map is passed around, so it names no folder. */
  #nameFor({ uri }: StoredFile): string {
    let name = basename(uri);
    for (let number = 2; this.#names.has(name); number++) name = `${basename(uri)} (${number})`;
    this.#names.add(name);
    return name;
  }
}
