// GeoJSON in the image's pixels, as QuPath exports it.
import { checked, numberIn, shown } from '../json-file.js';
import type { Ring } from '../polygon.js';
import { Flaw } from '../text-file.js';
import { isObject, List, noteIn, pointsIn, type Entry, type Outlines } from './outlines.js';

const WITHOUT_AREA = /^(multi)?(point|linestring)$/;
const CLASS_KEYS = ['classification', 'class', 'class_name', 'className', 'category', 'label'];
/** QuPath's class for the frame around what was labelled. */
const FRAME = 'Region*';

const typeOf = (value: unknown): string =>
  isObject(value) && typeof value.type === 'string' ? value.type.trim().toLowerCase() : '';

export function isGeoJson(json: unknown): boolean {
  const first = Array.isArray(json) ? json[0] : json;
  return isObject(first) && ['features', 'geometry', 'geometries', 'coordinates'].some((key) => key in first);
}

function polygonsOf(geometry: unknown, where: string): Ring[][] {
  if (!isObject(geometry)) throw new Flaw(`${where} has no geometry`);
  const type = typeOf(geometry);
  if (WITHOUT_AREA.test(type)) return [];
  if (type === 'geometrycollection') {
    return checked(List, geometry.geometries, `${where}.geometries`).flatMap((part) =>
      polygonsOf(part, where),
    );
  }
  if (type !== 'polygon' && type !== 'multipolygon')
    throw new Flaw(`the geometry of ${where} has the unknown type ${shown(geometry.type)}`);
  const place = `${where}.geometry.coordinates`;
  const polygons = type === 'polygon' ? [geometry.coordinates] : checked(List, geometry.coordinates, place);
  return polygons.map((rings) => checked(List, rings, place).map((ring) => pointsIn(ring, place)));
}

function classOf(properties: Record<string, unknown>): string | undefined {
  const value = CLASS_KEYS.map((key) => properties[key]).find(
    (found) => found !== undefined && found !== null,
  );
  const name = isObject(value) ? (value.name ?? value.names) : value;
  const parts = [name].flat().filter((part) => typeof part === 'string' || typeof part === 'number');
  return parts.join(': ') || undefined;
}

function shapesOf(feature: unknown, index: number): Outlines['shapes'] {
  const where = `features.${index}`;
  if (!isObject(feature)) throw new Flaw(`${where} is ${shown(feature)}, not a feature`);
  const properties = isObject(feature.properties) ? feature.properties : {};
  const label = classOf(properties);
  if (feature.geometry === null || label === FRAME) return [];
  const geometry =
    feature.geometry ?? ('coordinates' in feature || 'geometries' in feature ? feature : undefined);
  const polygons = polygonsOf(geometry, where);
  if (polygons.length === 0) return ['line, point or text'];
  const inName =
    typeof properties.name === 'string' ? /^\D*(\d+)$/.exec(properties.name)?.[1] : properties.name;
  const id = [inName, properties.id, feature.id].map(numberIn).find((value) => typeof value === 'number');
  // QuPath leaves out the first plane.
  const { plane } = geometry as Record<string, unknown>;
  const slice = isObject(plane) ? `${shown(plane.z ?? 0)} ${shown(plane.t ?? 0)}` : '0 0';
  return [{ label, id, slice, cover: (raster) => raster.polygons(polygons) }];
}

export function readGeoJson(json: unknown): Entry {
  const outlines = (): Outlines => {
    const isCollection = isObject(json) && 'features' in json;
    const shapes = (isCollection ? checked(List, json.features, 'features') : [json].flat()).flatMap(
      shapesOf,
    );
    const labels = new Set(shapes.flatMap((shape) => (typeof shape === 'string' ? [] : (shape.label ?? []))));
    return { shapes, categories: [...labels], note: isCollection ? noteIn(json.rsnet) : undefined };
  };
  return { outlines };
}
