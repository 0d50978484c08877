// COCO's JSON: polygons and run lengths for the images of a whole set.
import { group, sum } from 'd3-array';
import { z } from 'zod';
import { checked, numberIn } from '../json-file.js';
import type { Ring } from '../polygon.js';
import { Flaw } from '../text-file.js';
import { thousands } from '../wording.js';
import { coordinate, isObject, Label, List, noteIn, pairUp, pointsIn, Side } from './outlines.js';
import type { Entry, Outlines, Shape } from './outlines.js';

/** Tools write an id as a number in one list and as text in another. */
const Id = z.preprocess(numberIn, z.union([z.number(), z.string()], 'expected an id'));
const CocoFile = z.object({
  images: List,
  annotations: List,
  categories: List.nullish(),
  info: z.unknown().optional(),
});
const Image = z.object({
  id: Id,
  file_name: z.string().trim().min(1),
  width: Side.nullish(),
  height: Side.nullish(),
});
const Category = z.object({ id: Id, name: Label });
const Annotation = z.object({
  id: Id.nullish(),
  image_id: Id,
  category_id: Id.nullish(),
  iscrowd: z.unknown().optional(),
  segmentation: z.unknown().optional(),
});
const RunLengths = z.object({
  size: z.tuple([Side, Side]),
  counts: z.union([z.string(), List], 'expected a list or a text'),
});

/** Each letter holds five bits and says whether more follow. From the fourth on, a length is a difference. */
function unpackLengths(text: string, where: string): number[] {
  const lengths: number[] = [];
  let [length, weight] = [0, 1];
  for (let at = 0; at < text.length; at++) {
    const letter = text.charCodeAt(at) - 48;
    if (letter < 0 || letter > 63)
      throw new Flaw(`${where} holds a letter that packed run lengths do not have`);
    length += (letter & 31) * weight;
    weight *= 32;
    if (letter & 32) continue;
    lengths.push(length - (letter & 16 ? weight : 0) + (lengths.length > 2 ? lengths.at(-2)! : 0));
    [length, weight] = [0, 1];
  }
  return lengths;
}

function runLengths(segmentation: unknown, where: string): Shape['cover'] {
  const {
    size: [height, width],
    counts,
  } = checked(RunLengths, segmentation, where);
  const lengths = (
    typeof counts === 'string' ? unpackLengths(counts, where) : counts.map(numberIn)
  ) as number[];
  if (
    !lengths.every((length) => Number.isInteger(length) && length >= 0) ||
    sum(lengths) !== width * height
  ) {
    throw new Flaw(`the run lengths in ${where} do not add up to its ${thousands(width * height)} pixels`);
  }
  return (raster) => raster.columnRuns(lengths, { width, height });
}

function coverOf(segmentation: unknown, where: string): Shape['cover'] | undefined {
  if (isObject(segmentation)) return runLengths(segmentation, where);
  const list = checked(List, segmentation ?? [], where);
  const polygons = (Array.isArray(list[0]) ? list : [list]).map((polygon) => checked(List, polygon, where));
  if (polygons.every((numbers) => numbers.length === 0)) return undefined;
  const ringOf = (numbers: unknown[]): Ring => {
    if (Array.isArray(numbers[0])) return pointsIn(numbers, where);
    if (numbers.length % 2 === 1) throw new Flaw(`${where} holds an x without its y`);
    return pairUp(numbers.map((number) => coordinate(number, where)));
  };
  return (raster) => raster.polygons(polygons.map((numbers) => [ringOf(numbers)]));
}

function byId<T extends { id: unknown }>(
  schema: z.ZodType<T>,
  list: unknown[],
  key: string,
): Map<unknown, T> {
  const items = new Map<unknown, T>();
  list.forEach((value, index) => {
    const item = checked(schema, value, `${key}.${index}`);
    if (items.has(item.id)) throw new Flaw(`two of its ${key} have the id ${item.id}`);
    items.set(item.id, item);
  });
  return items;
}

export function readCoco(json: unknown): Entry[] {
  const file = checked(CocoFile, json);
  const note = noteIn(isObject(file.info) ? file.info.rsnet : undefined);
  const images = byId(Image, file.images, 'images');
  const names = byId(Category, file.categories ?? [], 'categories');
  const annotations = file.annotations.map((value, index) => {
    const where = `annotations.${index}`;
    const annotation = checked(Annotation, value, where);
    const { image_id, category_id } = annotation;
    if (!images.has(image_id))
      throw new Flaw(`${where} belongs to image ${image_id}, which "images" does not list`);
    if (names.size > 0 && !names.has(category_id)) {
      throw new Flaw(`${where} has the category_id ${category_id}, which "categories" does not list`);
    }
    return { ...annotation, where, label: names.get(category_id)?.name ?? category_id?.toString() };
  });
  // Roboflow lists the project itself as a category that nothing uses.
  const used = new Set(annotations.map(({ label }) => label));
  const categories = [...names.values()]
    .map(({ name }) => name)
    .filter((name) => used.has(name) || /^\s*aggregate\s*$/i.test(name));

  const shapeOf = ({
    id,
    label,
    iscrowd,
    segmentation,
    where,
  }: (typeof annotations)[number]): Outlines['shapes'][number] => {
    const cover = coverOf(segmentation, `${where}.segmentation`);
    return cover
      ? { label, id: Number(id ?? NaN), crowd: iscrowd === true || numberIn(iscrowd) === 1, cover }
      : 'bounding box';
  };
  const byImage = group(annotations, ({ image_id }) => image_id);
  return [...images.values()].map(({ id, file_name, width, height }) => ({
    image: file_name,
    outlines: () => ({
      size: width && height ? { width, height } : undefined,
      shapes: (byImage.get(id) ?? []).map(shapeOf),
      categories,
      note,
    }),
  }));
}
