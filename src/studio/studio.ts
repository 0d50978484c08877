// The studio without its server: the folder, training and measuring, and the state that the page shows of them.
import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, UserError } from '../errors.js';
import { Editor } from './editor.js';
import { Folder, placesIn } from './folder.js';
import { Measuring } from './measuring.js';
import { drawGuess, drawLabels } from './overlays.js';
import type { Frame, Overlay, StudioState, Suggestion } from './protocol.js';
import type { Scan } from './scan.js';
import { Trainer } from './trainer/trainer.js';

/** How long closing waits for a last checkpoint. */
const CLOSING_MS = 5000;
const UNSAVED =
  'You can go on painting, but your strokes are saved only if that is mended while the studio runs.';

export class Studio {
  readonly editor: Editor;
  readonly trainer: Trainer;
  readonly measuring: Measuring;

  /** `events` emits `change` whenever `state` may be another. */
  private constructor(
    readonly folder: Folder,
    readonly events: EventEmitter,
    adapter?: string,
  ) {
    const onChange = (): void => void events.emit('change');
    this.editor = new Editor(folder);
    this.trainer = new Trainer(
      folder,
      { root: folder.root, run: placesIn(folder.root).run, adapter },
      onChange,
    );
    this.measuring = new Measuring(folder, this.trainer, adapter, onChange);
    events.on('folder', () => (this.trainer.update(), onChange()));
  }

  static async open(path: string, adapter?: string): Promise<Studio> {
    const events = new EventEmitter().setMaxListeners(0);
    const studio = new Studio(await Folder.open(path, () => events.emit('folder')), events, adapter);
    await studio.trainer.start();
    void studio.folder.surveyAll();
    return studio;
  }

  get state(): StudioState {
    const { folder, trainer } = this;
    const { scans, saver } = folder;
    return {
      folder: folder.root,
      classes: folder.classes.map((name, label) => ({
        name,
        painted: scans.some((scan) => scan.shows(label)),
      })),
      scans: scans.map((scan) => ({ ...scan.state, tileLevels: folder.pixels.tileLevels(scan) })),
      revisions: { strokes: folder.revision, guesses: trainer.revision },
      training: trainer.status,
      measuring: this.measuring.state,
      saved: saver.isDone,
      problems: [...(saver.cause ? [`${saver.cause} ${UNSAVED}`] : []), ...trainer.problems.values()],
      notices: folder.notices,
    };
  }

  async overview(scan: Scan): Promise<Buffer> {
    void this.folder.survey(scan);
    return this.folder.pixels.overviewJpeg(scan);
  }

  async labelsPicture(scan: Scan, frame: Frame): Promise<Buffer> {
    await this.folder.readLabels(scan);
    // The page asks for this picture whenever it shows a scan.
    void this.folder.survey(scan).then(() => this.makeTiles(scan));
    return drawLabels(frame, scan.strokes, scan.earlier);
  }

  guessPicture(scan: Scan, overlay: Overlay, frame: Frame): Promise<Buffer> {
    this.trainer.lookAt({ scan, frame });
    return drawGuess(overlay, frame, scan.state, this.trainer.guesses.of(scan.id));
  }

  async suggest(): Promise<Suggestion> {
    const doubt = await this.trainer.ask('doubt');
    if (!doubt) throw new UserError('There is no unpainted place left to suggest.');
    const { width } = this.folder.scans[doubt.id];
    return {
      scan: doubt.id,
      centre: [doubt.centre[0] * width, doubt.centre[1] * width],
      radius: doubt.radius * width,
    };
  }

  /** Throws if something could not be saved. */
  async close(): Promise<void> {
    const { folder, trainer } = this;
    this.measuring.stop();
    if (trainer.status.phase === 'learning') {
      await Promise.race([
        trainer.ask('model').catch(() => {}),
        sleep(CLOSING_MS, undefined, { ref: false }),
      ]);
    }
    trainer.stop();
    await folder.close();
    if (!folder.saver.isDone) throw new UserError(`Your last changes are lost. ${folder.saver.cause}`);
  }

  private async makeTiles(scan: Scan): Promise<void> {
    if (scan.fault) return;
    const made = await this.folder.pixels
      .makeTiles(scan)
      .catch((error: unknown) => (scan.fault = messageOf(error)));
    if (made) this.events.emit('change');
  }
}
