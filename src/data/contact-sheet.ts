import type { Dataset } from './dataset.js';
import { overlayThumbnail } from './overlay.js';
import type { RgbImage } from './types.js';

const CELL = 320;
const MARGIN = 8;
const MOST_PICTURES = 100;

/** Overlays of the labelled images row by row, and their names. Of a large set, an even selection. */
export async function contactSheet(dataset: Dataset): Promise<RgbImage & { names: string[] }> {
  const count = Math.min(MOST_PICTURES, dataset.labelled.length);
  const items = Array.from(
    { length: count },
    (_, k) => dataset.labelled[Math.floor((k * dataset.labelled.length) / count)],
  );
  const pictures: RgbImage[] = [];
  for (const item of items) {
    pictures.push(
      await overlayThumbnail(await dataset.readImage(item), await dataset.readLabels(item), CELL),
    );
  }
  const columns = Math.ceil(Math.sqrt(count));
  const across = MARGIN + Math.max(...pictures.map(({ width }) => width));
  const down = MARGIN + Math.max(...pictures.map(({ height }) => height));
  const [width, height] = [MARGIN + columns * across, MARGIN + Math.ceil(count / columns) * down];
  const data = new Uint8Array(3 * width * height).fill(255);
  pictures.forEach((picture, index) => {
    const corner =
      (MARGIN + Math.floor(index / columns) * down) * width + MARGIN + (index % columns) * across;
    const rowBytes = 3 * picture.width;
    for (let y = 0; y < picture.height; y++) {
      data.set(picture.data.subarray(y * rowBytes, (y + 1) * rowBytes), 3 * (corner + y * width));
    }
  });
  return { width, height, data, names: items.map(({ name }) => name) };
}
