// The training process. Dawn holds its thread for long and may crash with a driver, so it is not the server's.
import { existsSync } from 'node:fs';
import { messageOf, UserError } from '../../errors.js';
import { encodeModel } from '../../model/model-file.js';
import type { Model } from '../../model/model.js';
import { openEngine, type NodeEngine } from '../../platform/open-engine.js';
import { LiveFolder } from '../../train/live-folder.js';
import { LiveTraining } from '../../train/live.js';
import { Diverged } from '../../train/run-state.js';
import { joinParent } from '../children.js';
import { requireInside } from '../guards.js';
import type { TrainingState } from '../protocol.js';
import { Guesser } from './guesser.js';
import type { Answers, FromTrainer, Setup, ToTrainer, TrainerOptions } from './messages.js';
import { Stock } from './stock.js';

/** How long it trains between two guesses: just after a stroke, and later, when little changes. */
const BURST_MS = { quick: 200, calm: 900 };
/** Of a guess that takes long, it trains at least this many times as long. */
const TRAINING_SHARE = 2;
const SAVE_MS = 5000;

const { options, send } = joinParent<TrainerOptions, FromTrainer>();

class Trainer {
  private readonly folder = new LiveFolder(options.run);
  private readonly stock = new Stock({
    onChange: (id, change) => this.noteChange(id, change),
    onFault: (id, message) => send({ kind: 'problem', topic: `scan ${id}`, message }),
  });
  private readonly guesser: Guesser;
  private readonly questions: (keyof Answers)[] = [];
  private setup?: Setup;
  private live?: LiveTraining;
  private paused = false;
  /** The guesser has older weights than the net. */
  private outdated = true;
  private unsaved = false;
  private savedAt = -Infinity;
  private guessMs = 0;
  private wake = (): void => {};

  constructor(
    private readonly engine: NodeEngine,
    private readonly inbox: ToTrainer[],
  ) {
    this.guesser = new Guesser(engine, this.stock);
    process.on('message', () => this.wake());
    process.on('exit', () => this.folder.release());
  }

  async run(): Promise<never> {
    for (;;) {
      const woken = new Promise<void>((resolve) => (this.wake = resolve));
      this.readInbox();
      const worked = this.setup && this.stock.images.size > 0 && (await this.work(this.setup));
      if (!worked) await woken;
    }
  }

  /** Gives false if there was nothing to do. */
  private async work(setup: Setup): Promise<boolean> {
    const live = await this.liveFor(setup);
    if (!live) return true;
    this.tell();
    if (this.phase === 'learning' && !(this.guesser.seesGap && !this.outdated)) await this.train(live);
    if (this.outdated) await this.guesser.use(await this.model());
    this.outdated = false;
    const start = performance.now();
    const guess = this.paused ? undefined : await this.guesser.guessNext(live.isDwelling);
    this.guessMs = performance.now() - start;
    if (guess) send({ kind: 'guess', guess });
    this.tell();

    for (const question of this.questions.splice(0)) {
      const answer = question === 'model' ? await this.save() : await this.guesser.findDoubt();
      send({ kind: 'answer', answer });
    }
    const learns = this.phase === 'learning';
    if (this.unsaved && performance.now() - this.savedAt > SAVE_MS) await this.save();
    if (this.unsaved && !learns) setTimeout(() => this.wake(), SAVE_MS);
    return learns || guess !== undefined;
  }

  private get phase(): TrainingState['phase'] {
    if (this.paused) return 'paused';
    if (!this.setup!.teachable || this.stock.store.labelled.length === 0) return 'waiting';
    return this.live!.hasSettled ? 'resting' : 'learning';
  }

  private tell(): void {
    send({
      kind: 'status',
      status: { phase: this.phase, step: this.live!.state.step, adapter: this.engine.adapter.name },
    });
  }

  private async train(live: LiveTraining): Promise<void> {
    const [start, setup] = [performance.now(), this.setup];
    const burst = (): number =>
      Math.max(BURST_MS[live.isDwelling ? 'quick' : 'calm'], TRAINING_SHARE * this.guessMs);
    do {
      await live.step();
      this.readInbox();
    } while (
      performance.now() - start < burst() &&
      this.phase === 'learning' &&
      this.setup === setup &&
      this.questions.length === 0 &&
      !this.guesser.seesGap
    );
    this.outdated = this.unsaved = true;
  }

  /** Gives undefined if it has made a new one, which takes so long that there may be news. */
  private async liveFor({ classes, normalise }: Setup): Promise<LiveTraining | undefined> {
    const last = this.live;
    if (last?.options.classes.length === classes.length && last.options.normalise === normalise) return last;
    const start = !last
      ? await this.folder.readStart()
      : last.state.step > 0
        ? await last.state.model()
        : last.options.start;
    last?.destroy();
    const live = (this.live = new LiveTraining(this.engine, this.stock.store, { classes, normalise, start }));
    const [image] = this.stock.images.values();
    // The first guess need not wait until the step is compiled.
    await this.guesser.use(await this.model());
    while (this.guesser.seesGap) send({ kind: 'guess', guess: (await this.guesser.guessNext(false))! });
    await live.warmUp(image);
    if (!last && start?.classes.length === classes.length) await this.resume(live);
    return undefined;
  }

  private async resume(live: LiveTraining): Promise<void> {
    const { checkpoint, model } = this.folder.paths;
    if (!existsSync(checkpoint) || !(await this.folder.isOwn())) return;
    await live.state.restore(checkpoint).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      send({ kind: 'notice', message: `${checkpoint} cannot be used, so training goes on from ${model}.` });
    });
  }

  private model(): Promise<Model> {
    const { scale, mmPerPx, classes } = this.setup!;
    // A class may have come or gone since this step began.
    const names = this.live!.options.classes.map((name, label) => classes[label] ?? name);
    return this.live!.model({ classes: names, scale, mmPerPx, framed: true });
  }

  private async save(): Promise<Answers['model']> {
    const { state } = this.live!;
    const model = {
      ...(await this.model()),
      ...(state.step > 0 && {
        familiar: this.stock.familiar,
        leastDeviation: this.stock.store.leastDeviation,
      }),
    };
    const unsaved = await this.write(model).catch((error: unknown) => {
      if (!(error instanceof UserError) || error instanceof Diverged) throw error;
      return `The model is not saved. ${error.message}`;
    });
    send({ kind: 'problem', topic: 'model', message: unsaved });
    [this.unsaved, this.savedAt] = [unsaved !== undefined, performance.now()];
    return { bytes: encodeModel(model), unsaved };
  }

  private async write(model: Model): Promise<undefined> {
    for (const path of [this.folder.paths.model, this.folder.paths.checkpoint])
      await requireInside(options.root, path);
    const aside = await this.folder.save(model, this.live!.state);
    if (aside) send({ kind: 'notice', message: `What was in ${options.run} before is now in ${aside}.` });
  }

  private readInbox(): void {
    for (const message of this.inbox.splice(0)) {
      if (message.kind === 'setup') this.setUp(message.setup);
      if (message.kind === 'scan') this.stock.order(message.scan);
      if (message.kind === 'labels') this.stock.relabel(message.id, message.labels);
      if (message.kind === 'pause') this.paused = message.paused;
      if (message.kind === 'ask') this.questions.push(message.question);
      if (message.kind === 'view') {
        this.stock.urgent = message.view?.id;
        this.guesser.lookAt(message.view);
      }
    }
  }

  private setUp(setup: Setup): void {
    if (setup.normalise !== this.setup?.normalise) this.stock.reset(setup.normalise);
    this.unsaved ||= (this.live?.state.step ?? 0) > 0;
    this.setup = setup;
  }

  private noteChange(
    id: number,
    { relabelled, painted }: { relabelled: boolean; painted?: Uint32Array },
  ): void {
    if (!painted) this.guesser.forget(id);
    else if (painted.length > 0) this.guesser.notePainted(id, painted[painted.length >> 1]);
    if (relabelled)
      this.live?.noteChange(
        painted?.length ? { image: this.stock.images.get(id)!, pixels: painted } : undefined,
      );
    this.wake();
  }
}

const inbox: ToTrainer[] = [];
process.on('message', (message: ToTrainer) => inbox.push(message));
try {
  await new Trainer(await openEngine({ adapter: options.adapter, smallSteps: true }), inbox).run();
} catch (error) {
  if (process.env.RSNET_DEBUG) console.error(error);
  send({ kind: 'failed', message: messageOf(error) }, () => process.exit(1));
}
