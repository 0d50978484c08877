// The grains of drawing.ts as each labelling tool saves them, written here without the product's writers.
import AdmZip from 'adm-zip';
import { HEIGHT, WIDTH } from './drawing.js';

export const box = (x, y, width, height = width) => [
  [x, y],
  [x + width, y],
  [x + width, y + height],
  [x, y + height],
];
export const SQUARES = [0, 1, 2, 3, 4, 5].map((k) => box(4 + 20 * (k % 3), 4 + 20 * Math.floor(k / 3), 12));

export function coco(annotations, { names = ['stone'], images = ['a.png'] } = {}) {
  return JSON.stringify({
    images: images.map((file_name, id) => ({ id, file_name, width: WIDTH, height: HEIGHT })),
    categories: names.map((name, index) => ({ id: index + 1, name })),
    annotations: annotations.map((annotation, k) => ({
      id: k + 1,
      image_id: 0,
      category_id: 1,
      ...annotation,
    })),
  });
}
export const polygons = (rings = SQUARES, more = {}) =>
  rings.map((ring) => ({ segmentation: [ring.flat()], ...more }));

/** COCO's run lengths of the pixels that are set. */
export function runLengths(pixels, width = WIDTH, height = HEIGHT) {
  const counts = [0];
  for (let at = 0; at < pixels.length; at++) {
    const isSet = pixels[(at % height) * width + Math.floor(at / height)] > 0;
    if (isSet === (counts.length % 2 === 1)) counts.push(0);
    counts[counts.length - 1]++;
  }
  return { size: [height, width], counts };
}

export function packed({ size, counts }) {
  const letters = counts.flatMap((count, k) => {
    const groups = [];
    let rest = count - (k > 2 ? counts[k - 2] : 0);
    for (; rest < -16 || rest > 15; rest >>= 5) groups.push(32 + (rest & 31));
    return [...groups, rest & 31];
  });
  return { size, counts: String.fromCharCode(...letters.map((letter) => 48 + letter)) };
}

export const yolo = (rings = SQUARES, classOf = (k) => 0 * k) =>
  rings
    .map((ring, k) => [classOf(k), ...ring.flatMap(([x, y]) => [x / WIDTH, y / HEIGHT])].join(' ') + '\n')
    .join('');

export const feature = (rings, name?, more = {}) => ({
  type: 'Feature',
  geometry: { type: 'Polygon', coordinates: rings.map((ring) => [...ring, ring[0]]) },
  properties: { objectType: 'annotation', classification: name && { name }, ...more },
});
export const geoJson = (features = SQUARES.map((ring) => feature([ring]))) =>
  JSON.stringify({ type: 'FeatureCollection', features });

export function roi(ring, { type = 0, position = 0 } = {}) {
  const shorts = [
    0x496f,
    0x7574,
    217,
    type << 8,
    0,
    0,
    HEIGHT,
    WIDTH,
    ring.length,
    ...Array(20).fill(0),
    position,
    0,
    0,
  ];
  return Buffer.from(
    Int16Array.from([...shorts, ...ring.map(([x]) => x), ...ring.map(([, y]) => y)]).buffer,
  ).swap16();
}

export function zip(files) {
  const archive = new AdmZip(undefined, { noSort: true });
  for (const [name, contents] of files) archive.addFile(name, Buffer.from(contents));
  return archive.toBuffer();
}
export const roiZip = (nameOf = (k) => `0010-00${k}0`) =>
  zip(SQUARES.map((ring, k) => [`${nameOf(k)}.roi`, roi(ring)]));

export const labelStudio = (results, image = '/data/upload/1/5f3c9ab1-a.png', id = 1) => ({
  id,
  data: { image },
  annotations: results && [
    {
      id: 1,
      result: results.map((value, k) => ({
        id: `r${k}`,
        original_width: WIDTH,
        original_height: HEIGHT,
        value,
      })),
    },
  ],
});
export const percents = (ring) => ({
  points: ring.map(([x, y]) => [(100 * x) / WIDTH, (100 * y) / HEIGHT]),
  polygonlabels: ['stone'],
});

/** Label Studio's brush: a row of listed bytes, then a row of repeated ones, by turns. */
export function brush(pixels) {
  const bits = (value, count) => value.toString(2).padStart(count, '0');
  let text = bits(4 * pixels.length, 32) + bits(7, 5) + [2, 3, 7, 15].map((size) => bits(size, 4)).join('');
  pixels.forEach((pixel, at) => {
    const alpha = bits(pixel > 0 ? 255 : 0, 8);
    text +=
      Math.floor(at / WIDTH) % 2
        ? `100${bits(3, 3)}${alpha}`
        : `001${bits(3, 4)}${bits(200, 8).repeat(3)}${alpha}`;
  });
  return {
    format: 'rle',
    rle: text.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, '0'), 2)),
    brushlabels: ['stone'],
  };
}
