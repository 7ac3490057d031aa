// The operation's settings in the form that its stages use, and what OpenStreetMap's tags mean to it.
import type { AreasOfInterest } from '../../api/operations/areas.ts';
import { parseDistance } from '../../api/units.ts';
import { TrixelError } from '../../errors.ts';
import type { OsmBlock, Tags } from '../../formats/osm/block.ts';

/** No length may be more: the method is for streets, and it takes the Earth as flat round each cluster. */
const MOST_METRES = 1000;

/** Koster (2018), appendix A.1. */
const POI_VALUES = {
  landuse: 'retail',
  amenity: `arts_centre bank bar cafe casino cinema clinic community_centre dentist doctors dojo fast_food
    ferry_terminal food_court fountain hospital ice_cream internet_cafe library marketplace nightclub pharmacy
    post_office pub restaurant studio theatre townhall veterinary`,
  shop: `bag bakery beverages books boutique butcher chemist chocolate clothes coffee collector confectionery cosmetics
    deli department_store electrical electronics fashion frozen_food games gift greengrocer hairdresser hardware
    healthfood ice_cream jewelry laundry leather mall medical_supply music pasta pastry pet seafood shoes spices sports
    stationery supermarket swimming_pool tailor tea ticket tobacco toys watches`,
  leisure: 'adult_gaming_centre amusement_arcade beach_resort fitness_centre garden ice_rink sports_centre water_park',
};

const tagsOf = (key: string, values: string): string[] => values.split(/\s+/).map((value) => `${key}=${value}`);

export const POI_TAGS = Object.entries(POI_VALUES).flatMap(([key, values]) => tagsOf(key, values));

/** Koster's areas are in square units of Web Mercator at Zürich, of which a true square metre has 2.18. */
const MIN_POINTS_FORMULA = [2.912834423, -5.342775355e-7 * 2.18e6, 5.738819175e-3];

export function minPointsFor(squareMetres: number, pois: number, formula = MIN_POINTS_FORMULA): number {
  return Math.max(2, Math.round(formula[0] + (formula[1] * squareMetres) / 1e6 + formula[2] * pois));
}

const LENGTHS = ['preclusterEps', 'eps', 'streetReach', 'simplify', 'minWidth'] as const;
type Length = (typeof LENGTHS)[number];

/** Lengths are in metres. */
export type Settings = Omit<AreasOfInterest, Length> & Record<Length, number>;

export function settingsOf(given: AreasOfInterest): Settings {
  const lengths = LENGTHS.map((name) => {
    const { amount } = parseDistance(given[name]);
    if (amount <= MOST_METRES) return [name, amount];
    throw new TrixelError('limit', `areasOfInterest.${name}: ${given[name]} is over the limit of ${MOST_METRES}m`);
  });
  return { ...given, ...Object.fromEntries(lengths) };
}

type TagTest = (block: OsmBlock, tags: Tags) => boolean;

/** A key alone, or with *, stands for any value but "no". */
function anyOf(wanted: readonly string[]): TagTest {
  const values = new Map<string, Set<string>>();
  for (const tag of wanted) {
    const [key, value = '*'] = tag.split(/=(.*)/s);
    values.set(key, (values.get(key) ?? new Set<string>()).add(value));
  }
  return (block, tags) => {
    for (let at = 0; at < tags.length; at += 2) {
      const listed = values.get(block.text(tags[at]));
      if (!listed) continue;
      const value = block.text(tags[at + 1]);
      if (listed.has(value) || (listed.has('*') && value !== 'no')) return true;
    }
    return false;
  };
}

/** What an element is to the method, as bits: a fountain's basin is both a point of interest and water. */
export const ROLE = { poi: 1, building: 2, water: 4, street: 8, coast: 16 } as const;
export const AREA_ROLES = ROLE.poi | ROLE.building | ROLE.water;

const isBuilding = anyOf(['building']);
const isCoast = anyOf(['natural=coastline']);
const isInTunnel = anyOf(['tunnel']);
/** Closed, such a way is a moat, and what it surrounds is land. */
const isWatercourse = anyOf(tagsOf('waterway', 'river stream canal ditch drain'));
const isNoStreet = anyOf(['area=yes', ...tagsOf('highway', 'proposed construction abandoned platform raceway')]);

/** Gives the function that tells an element's roles from its tags. */
export function roleReader(settings: Settings): (block: OsmBlock, tags: Tags) => number {
  const isPoi = anyOf(settings.tags ?? POI_TAGS);
  const isExcluded = anyOf(settings.exclude ?? ['access=private']);
  const isStreet = anyOf(settings.streets ? (settings.streetTags ?? ['highway']) : []);
  const isWater = anyOf(settings.water ?? ['water', 'waterway', 'natural=water', 'natural=coastline']);
  return (block, tags) => {
    let roles = (isPoi(block, tags) ? ROLE.poi : 0) | (isBuilding(block, tags) ? ROLE.building : 0);
    if (roles !== 0 && isExcluded(block, tags)) roles = 0;
    if (isStreet(block, tags) && !isNoStreet(block, tags)) roles |= ROLE.street;
    if (!isWater(block, tags) || isInTunnel(block, tags)) return roles;
    if (isCoast(block, tags)) return roles | ROLE.coast;
    return isWatercourse(block, tags) && !block.tagValue(tags, 'natural') ? roles : roles | ROLE.water;
  };
}
