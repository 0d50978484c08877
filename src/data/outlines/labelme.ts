// LabelMe's JSON: the shapes of one image, later ones on top.
import { z } from 'zod';
import { checked } from '../json-file.js';
import { ellipse, rectangle, type Point, type Ring } from '../polygon.js';
import { Flaw } from '../text-file.js';
import { folded } from '../wording.js';
import { Label, List, pointsIn, Side, Whole, type Entry, type Outlines } from './outlines.js';

export const MAX_LABELME_SHAPES = 65_535;
const WITHOUT_AREA = ['point', 'points', 'line', 'linestrip'];

const LabelMeShape = z.object({
  label: Label,
  points: List,
  shape_type: z.string().nullish(),
  group_id: Whole.nullish().catch(null),
});
const LabelMeFile = z.object({
  imageWidth: Side.nullish(),
  imageHeight: Side.nullish(),
  imagePath: z.string().optional().catch(undefined),
  shapes: List,
});

function ringOf(type: string, points: Point[]): Ring | undefined {
  if (type === 'polygon' || (type.endsWith('rectangle') && points.length === 4)) return points;
  if (points.length !== 2) return undefined;
  if (type === 'rectangle') return rectangle(points[0], points[1]);
  const radius = Math.hypot(points[1][0] - points[0][0], points[1][1] - points[0][1]);
  return type === 'circle' ? ellipse(points[0], radius, radius) : undefined;
}

function shapeOf(value: unknown, index: number): Outlines['shapes'][number] {
  const { label, points, shape_type, group_id } = checked(LabelMeShape, value, `shapes.${index}`);
  const type = folded(shape_type?.trim() || 'polygon');
  if (WITHOUT_AREA.includes(type)) return 'line, point or text';
  const ring = ringOf(type, pointsIn(points, `shapes.${index}.points`));
  if (!ring) {
    throw new Flaw(
      `"${label}" is a ${type} shape of ${points.length} points, which cannot be drawn. Use polygons, rectangles or circles`,
    );
  }
  const grouped = typeof group_id === 'number' && { id: group_id, group: `${group_id} ${label}` };
  return { label, ...grouped, cover: (raster) => raster.polygons([[ring]]) };
}

export function readLabelMe(json: unknown): Entry {
  const { imageWidth: width, imageHeight: height, imagePath, shapes } = checked(LabelMeFile, json);
  const size = width && height ? { width, height } : undefined;
  return { image: imagePath, outlines: () => ({ size, shapes: shapes.map(shapeOf), layered: true }) };
}
