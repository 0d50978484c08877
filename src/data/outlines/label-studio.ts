// Label Studio's exports: its JSON of tasks, and the PNG that it writes for each stroke of its brush.
import { greatest } from 'd3-array';
import { basename } from 'node:path';
import { z } from 'zod';
import { openImage } from '../decode.js';
import { checked } from '../json-file.js';
import { ellipse, rectangle, type Point, type Ring } from '../polygon.js';
import { decodeImage } from '../read-image.js';
import { Flaw } from '../text-file.js';
import type { Size } from '../types.js';
import {
  coordinate,
  isObject,
  List,
  pointsIn,
  Side,
  Whole,
  type Entry,
  type Outlines,
  type Shape,
} from './outlines.js';

/** task-3-annotation-7-by-1-tag-stone-0.png. The tag is the name of the brush in the project's settings. */
const LAYER_NAME = /^task-(\d+)-annotation-(\d+)-by-[^-]*-[^-]+-(.+)-\d+\.(png|npy)$/i;
const IMAGE_URL = /\.(png|jpe?g|tiff?|webp|bmp|gif)(\?|$)/i;

export function brushLayerOf(path: string): { task: number; annotation: number; label: string } | undefined {
  const [, task, annotation, label] = LAYER_NAME.exec(basename(path)) ?? [];
  return label === undefined ? undefined : { task: Number(task), annotation: Number(annotation), label };
}

export async function readBrushLayers(paths: string[]): Promise<Outlines> {
  const shapes: Outlines['shapes'] = [];
  let size: Size | undefined;
  for (const path of paths) {
    const file = await openImage(path);
    size ??= { width: file.width, height: file.height };
    const decode = async (): Promise<Uint8Array> => {
      const { data } = await decodeImage(file);
      const strengths = new Uint8Array(data.length / 3);
      for (let at = 0; at < strengths.length; at++)
        strengths[at] = Math.max(data[3 * at], data[3 * at + 1], data[3 * at + 2]);
      return strengths;
    };
    shapes.push({
      label: brushLayerOf(path)!.label,
      crowd: true,
      cover: (raster) => raster.layer(file, decode),
    });
  }
  return { size, shapes, categories: paths.map((path) => brushLayerOf(path)!.label) };
}

/** The alpha of packed RGBA: a header, then runs that either repeat one byte or list several. */
function unpackAlpha(packed: Uint8Array, { width, height }: Size): Uint8Array {
  let bit = 0;
  const read = (bits: number): number => {
    if (bit + bits > 8 * packed.length) throw new Flaw("a brush's run lengths are cut off");
    let value = 0;
    for (const end = bit + bits; bit < end; bit++)
      value = 2 * value + ((packed[bit >> 3] >> (7 - (bit & 7))) & 1);
    return value;
  };
  const [count, wordBits, ...lengthBits] = [
    read(32),
    read(5) + 1,
    ...[4, 4, 4, 4].map((bits) => read(bits) + 1),
  ];
  if (count !== 4 * width * height) throw new Flaw("a brush's run lengths do not fit its image's size");
  const alpha = new Uint8Array(width * height);
  for (let at = 0; at < count;) {
    const repeats = read(1) === 1;
    const end = at + 1 + read(lengthBits[read(2)]);
    for (const step = repeats ? end - at : 1; at < end; at += step)
      alpha.fill(read(wordBits), Math.floor(at / 4), Math.floor((at + step) / 4));
  }
  return alpha;
}

const Original = z.object({ original_width: Side, original_height: Side });

/** Label Studio measures in percent of the image, and turns a shape about its x and y. */
function ringOf(value: Record<string, unknown>, { width, height }: Size, where: string): Ring | undefined {
  const scaled = ([x, y]: Point): Point => [(x * width) / 100, (y * height) / 100];
  if ('points' in value) return pointsIn(value.points, where).map(scaled);
  if (!('radiusX' in value || 'height' in value)) return undefined;
  const [[x, y], extent] = pointsIn(
    [
      [value.x, value.y],
      [value.radiusX ?? value.width, value.radiusY ?? value.height],
    ],
    where,
  ).map(scaled);
  const angle = (coordinate(value.rotation ?? 0, where) * Math.PI) / 180;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const ring = 'radiusX' in value ? ellipse([0, 0], ...extent) : rectangle([0, 0], extent);
  return ring.map(([dx, dy]) => [x + cos * dx - sin * dy, y + sin * dx + cos * dy]);
}

function outlinesOf(results: Record<string, unknown>[], task: string): Outlines {
  const regions = new Map<unknown, Shape | 'line, point or text'>();
  let size: Size | undefined;
  for (const [index, result] of results.entries()) {
    const where = `region ${index + 1} of ${task}`;
    const { original_width: width, original_height: height } = checked(Original, result, where);
    const own = (size = { width, height });
    const value = isObject(result.value) ? result.value : result;
    // A region comes twice where its tool and its labels are tags of their own.
    const key = result.id ?? index;
    const labels = Object.entries(value).find(([name]) => name.endsWith('labels'))?.[1];
    const label = Array.isArray(labels) && typeof labels[0] === 'string' ? labels[0] : undefined;
    if (regions.has(key) && label === undefined) continue;
    const ring = ringOf(value, own, where);
    if ('rle' in value) {
      const packed = Uint8Array.from(checked(List, value.rle, where), (byte) => coordinate(byte, where));
      regions.set(key, {
        label,
        crowd: true,
        cover: (raster) => raster.layer(own, () => unpackAlpha(packed, own)),
      });
    } else
      regions.set(
        key,
        ring ? { label, cover: (raster) => raster.polygons([[ring]]) } : 'line, point or text',
      );
  }
  const shapes = [...regions.values()];
  return {
    size,
    shapes,
    categories: shapes.flatMap((shape) => (typeof shape === 'string' ? [] : (shape.label ?? []))),
  };
}

function imageOf(task: Record<string, unknown>): string | undefined {
  const values = Object.values(isObject(task.data) ? task.data : task);
  const url = values.find((value): value is string => typeof value === 'string' && IMAGE_URL.test(value));
  return url?.replace(/^.*[?&]d=/, '').replace(/\?.*/, '');
}

export const isLabelStudio = (json: unknown): json is unknown[] =>
  Array.isArray(json) && isObject(json[0]) && 'id' in json[0] && imageOf(json[0]) !== undefined;

/** Of several annotations the latest counts. The short export lists its regions beside the image. */
export function readLabelStudio(tasks: unknown[]): Entry[] {
  return tasks.map((task, index) => {
    const image = isObject(task) ? imageOf(task) : undefined;
    if (!isObject(task) || image === undefined) throw new Flaw(`task ${index + 1} names no image`);
    const annotations = checked(List, task.annotations ?? [], `annotations of task ${index + 1}`)
      .filter(isObject)
      .filter((annotation) => !annotation.was_cancelled);
    const latest = greatest(annotations, ({ id }) => Whole.safeParse(id).data ?? 0);
    const listed = isObject(task.data) ? [latest?.result] : Object.values(task);
    const results = listed
      .flat()
      .filter(isObject)
      .filter((result) => 'original_width' in result);
    const outlines = (): Outlines => ({
      ...outlinesOf(results, `task ${index + 1}`),
      warnings: annotations.length > 1 ? ['Of several annotations of an image, the latest is read.'] : [],
    });
    return {
      image,
      task: Whole.safeParse(task.id).data,
      outlines: latest || results.length > 0 ? outlines : undefined,
    };
  });
}
