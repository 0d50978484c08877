// The studio's folder: a data set, of which it changes only its own files.
import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { group, index } from 'd3-array';
import { checkClassNames, writeClassesFile } from '../data/classes.js';
import { openScans, strokesPath, type Dataset } from '../data/dataset.js';
import { stemOf } from '../data/list-files.js';
import { pairFiles } from '../data/pairing/pair-files.js';
import { readPixelSize } from '../data/resolution.js';
import { folded } from '../data/wording.js';
import { messageOf, UserError } from '../errors.js';
import { readPerScan, writePerScan, type PerScan, type ScanSettings } from '../lab/per-scan.js';
import { requireInside } from './guards.js';
import { Saver } from './saver.js';
import { ScanPixels } from './scan-pixels.js';
import { Scan } from './scan.js';
import { isStrokesFile, StrokesFile } from './strokes-file.js';

const READING_FLAG = /--(classes|mask-values|ignore)\b/;
const NATURAL = new Intl.Collator('en', { numeric: true });

export function placesIn(root: string): Record<'run' | 'reports' | 'perScan' | 'refuge', string> {
  const [run, reports, own] = ['run', 'reports', 'studio'].map((name) => join(root, name));
  return { run, reports, perScan: join(own, 'scans.json'), refuge: join(own, 'replaced') };
}

/** Where the studio's are the only labels, they get the names that any other tool would look for. */
function plainMaskPaths(root: string, scans: readonly string[]): Map<string, string> {
  const namesakes = group(scans, (scan) => folded(stemOf(scan)));
  return new Map(
    scans.flatMap((scan) => {
      const mask = join(root, 'masks', `${stemOf(scan)}.png`);
      const pairs =
        [root, join(root, 'images')].includes(dirname(scan)) &&
        namesakes.get(folded(stemOf(scan)))!.length === 1;
      return pairs && ![mask, strokesPath(root, scan)].some(existsSync) ? [[scan, mask]] : [];
    }),
  );
}

export class Folder {
  readonly pixels = new ScanPixels();
  readonly notices: string[] = [];
  readonly scans: Scan[] = [];
  classes: readonly string[];
  /** Counts up with each change of any scan's labels. */
  revision = 0;
  private perScan: PerScan = {};
  private readonly labelsRead = new Map<Scan, Promise<void>>();
  private readonly surveys = new Map<Scan, Promise<void>>();
  private closed = false;

  private constructor(
    readonly root: string,
    readonly dataset: Dataset,
    readonly saver: Saver,
    private readonly onChange: () => void,
  ) {
    this.classes = dataset.classes;
  }

  static async open(path: string, onChange: () => void): Promise<Folder> {
    const root = resolve(path);
    const saver = new Saver(root, onChange);
    await saver.claim();
    try {
      const dataset = await openScans(root);
      const folder = new Folder(root, dataset, saver, onChange);
      await folder.listScans(dataset.faults);
      return folder;
    } catch (error) {
      await saver.close();
      if (!(error instanceof UserError && READING_FLAG.test(error.message))) throw error;
      throw new UserError(
        `${error.message} The studio takes that setting from ${join(root, 'classes.json')}, as in {"maskValues": {"0": "paste", "255": "aggregate"}}.`,
      );
    }
  }

  /** Reads each scan once, the painted ones first. A scan that is opened does not wait for its turn. */
  async surveyAll(): Promise<void> {
    const painted = this.scans.filter(({ labelled, file }) => labelled || (file && existsSync(file.path)));
    for (const scan of [this.scans[0], ...painted, ...this.scans]) if (!this.closed) await this.survey(scan);
  }

  survey(scan: Scan): Promise<void> {
    return this.once(this.surveys, scan, async () => {
      await this.readLabels(scan);
      if (!scan.fault) await scan.surveyFrom(await this.pixels.overview(scan));
    });
  }

  /** Has to be awaited before a scan's strokes are used. */
  readLabels(scan: Scan): Promise<void> {
    return this.once(this.labelsRead, scan, async () => {
      const leftOut = (error: unknown): undefined =>
        void this.notices.push(`Labels are left out. ${messageOf(error)}`);
      await scan.readEarlier(this.dataset).catch(leftOut);
      const stored = await scan.file?.read(scan).catch(leftOut);
      if (stored) scan.strokes = stored.painting;
      // The studio was killed while it renamed a class.
      if (stored && stored.classes?.join() !== this.classes.join()) this.saveStrokes(scan);
      this.revision++;
    });
  }

  async readAllLabels(): Promise<void> {
    for (const scan of this.scans) await this.readLabels(scan);
  }

  notePainted(scan: Scan): void {
    scan.revision++;
    this.revision++;
    this.saveStrokes(scan);
    this.onChange();
  }

  setSettings(scan: Scan, settings: ScanSettings): void {
    this.perScan = { ...this.perScan, [scan.name]: (scan.settings = settings) };
    this.savePerScan();
    this.onChange();
  }

  /** Entries of scans that are missing at present stay in the file. */
  savePerScan(): void {
    const path = placesIn(this.root).perScan;
    this.saver.save(path, () => writePerScan(path, this.perScan));
  }

  async setClasses(classes: readonly string[]): Promise<void> {
    if (new Set(classes.map(folded)).size < classes.length)
      throw new UserError('There is a class of that name already.');
    checkClassNames(classes, 'The list of classes');
    await this.readAllLabels();
    this.classes = classes;
    this.saver.save(join(this.root, 'classes.json'), () =>
      writeClassesFile(this.root, this.classes, { keep: this.dataset }),
    );
    for (const scan of this.scans) if (!scan.strokes.isBlank) this.saveStrokes(scan);
    this.onChange();
  }

  close(): Promise<void> {
    this.closed = true;
    return this.saver.close();
  }

  private saveStrokes({ file, strokes }: Scan): void {
    this.saver.save(file!.path, async () => {
      const moved = await file!.write(strokes, this.classes);
      if (moved) this.notices.push(`Another program had changed ${file!.path}. That file is now ${moved}.`);
    });
  }

  private once(begun: Map<Scan, Promise<void>>, scan: Scan, work: () => Promise<void>): Promise<void> {
    if (!begun.has(scan)) {
      const fail = (error: unknown): void => void (scan.fault = messageOf(error));
      begun.set(scan, work().catch(fail).then(this.onChange));
    }
    return begun.get(scan)!;
  }

  private async listScans(faults: readonly { path: string; message: string }[]): Promise<void> {
    const { root, dataset } = this;
    const places = placesIn(root);
    if (existsSync(places.perScan)) this.perScan = await readPerScan(places.perScan);
    const items = index([...dataset.labelled, ...dataset.unlabelled], ({ image }) => image);
    const paths = (await pairFiles(root)).images.map(({ image }) => image).sort(NATURAL.compare);
    const earlier = new Map(dataset.labelled.map((item) => [item.image, item]));
    const own = new Map<string, string>();
    for (const { image, mask, furtherMasks } of dataset.labelled) {
      if (!furtherMasks && (await isStrokesFile(mask)) && earlier.delete(image)) own.set(image, mask);
    }
    const plainPaths = earlier.size === 0 && faults.length === 0 ? plainMaskPaths(root, paths) : undefined;

    for (const path of paths) {
      const name = relative(root, path).replaceAll(sep, '/');
      const scan = new Scan(this.scans.length, name, path, items.get(path) ?? { width: 1, height: 1 });
      this.scans.push(scan);
      if (Object.hasOwn(this.perScan, name)) scan.settings = this.perScan[name];
      try {
        const labelled = earlier.get(path);
        for (const file of [path, labelled?.mask ?? [], labelled?.furtherMasks ?? []].flat())
          await requireInside(root, file);
        if (!items.has(path)) throw new UserError(faults.find((fault) => fault.path === path)?.message);
        scan.ownMmPerPx = (await readPixelSize(path))?.mmPerPx;
        scan.labelled = labelled;
        scan.file = new StrokesFile(
          own.get(path) ?? plainPaths?.get(path) ?? strokesPath(root, path),
          places.refuge,
        );
      } catch (error) {
        scan.fault = messageOf(error);
      }
    }
    const ofLabels = faults.filter(({ message }) => !this.scans.some(({ fault }) => fault === message));
    this.notices.push(...ofLabels.map(({ message }) => `Labels are left out. ${message}`));
    // That most scans have no mask is the rule here.
    this.notices.push(...dataset.warnings.filter((warning) => !warning.includes('counted as unlabelled')));
  }
}
