// Something to try the studio on: drawn cores that lie on a scanner's lid.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fromPixels } from '../data/decode.js';
import { drawSection } from '../data/synth/section.js';
import { writePerScan } from '../lab/per-scan.js';
import { writeAtomically } from '../platform/files.js';
import { placesIn } from './folder.js';

const DPI = 100;
/** 150 by 260 mm. */
const CORE = { width: 590, height: 1024, mmPerPx: 25.4 / DPI, minSize: 4, maxSize: 22, aggregateShare: 0.42 };
const LID = { top: 36, bottom: 36, left: 36, right: 36, background: '#f4f4f0' };
const SINKING = [0, 0, 0.8, 0.35];

/** A folder that has them already is left as it is. */
export async function drawCores(folder: string): Promise<void> {
  const { perScan } = placesIn(folder);
  if (existsSync(perScan)) return;
  const names = SINKING.map((_, index) => `images/core-${index + 1}.png`);
  for (const [index, name] of names.entries()) {
    if (existsSync(join(folder, name))) continue;
    const { image } = drawSection({ ...CORE, seed: index + 1, sinking: SINKING[index] });
    const scan = fromPixels(image, 3).rotate(-90).extend(LID).png({ compressionLevel: 1 });
    await writeAtomically(join(folder, name), await scan.toBuffer());
  }
  await writePerScan(perScan, Object.fromEntries(names.map((name) => [name, { dpi: DPI, top: 'left' }])));
}
