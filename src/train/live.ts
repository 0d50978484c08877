// The recipe `best` without an end, on labels that change while it trains.
import { sum } from 'd3-array';
import type { ImageStore } from '../data/sampling/store.js';
import type { StoredImage } from '../data/sampling/stored-image.js';
import { createModel, weightValues, type Model, type ModelDescription } from '../model/model.js';
import type { Engine } from '../model/engine.js';
import { STARTER } from '../predict/model-files.js';
import { currentBest, type BestNumbers } from './best-recipe.js';
import { startFrom, weightsToKeep } from './init.js';
import { coloursSeen, Lessons } from './lessons.js';
import { Diverged, isSound, RunState } from './run-state.js';
import { Schedule } from './schedule.js';
import { resolveSettings, type Settings } from './settings.js';
import { starterFor, withMoreClasses } from './starter.js';
import { Learner } from './step/learner.js';
import { nextTeacher, Teacher } from './teacher.js';

type Values = ReadonlyMap<string, Float32Array>;

/** In steps since the labels last changed. */
const AFTER_CHANGE = {
  /** Until then half of the labelled crops show the change. Any longer, and the net overdoes it elsewhere. */
  favour: 15,
  /** Until then the teacher, who has not seen the change, is silent. */
  dwell: 40,
  /** The rate falls along a cosine of this length, and stays at what it is near the end. */
  fall: 800,
  lowest: 720,
  rest: 2500,
};
const WARM_UP = 8;
/** A class that was added is this much less likely than the second, as a logit, until it is painted. */
const NEW_CLASS_LEAD = -3;

export interface LiveOptions {
  readonly classes: readonly string[];
  readonly normalise: boolean;
  /** The model to go on from. Without one, it is the starter. */
  readonly start?: Model;
}

/** What may change about the model without a change to its weights. */
export type LiveDescription = Omit<ModelDescription, 'net' | 'normalise' | 'recipe'>;

export class LiveTraining {
  readonly state: RunState;
  private readonly settings: Settings;
  private readonly best: BestNumbers;
  private readonly schedule: Schedule;
  private readonly lessons: Lessons;
  private readonly teacher: Teacher;
  private sinceChange = 0;
  private changed: StoredImage[] = [];

  /** The store's images may come, go and be replaced between steps. */
  constructor(
    private readonly engine: Engine,
    private readonly store: ImageStore,
    readonly options: LiveOptions,
  ) {
    const { classes, normalise, start } = options;
    const choices = {
      model: start?.net.name,
      width: start?.net.width,
      normalise,
      steps: Number.MAX_SAFE_INTEGER,
    };
    const settings = (this.settings = resolveSettings(choices, engine.target.family));
    const learner = new Learner(engine, { settings, classCount: classes.length });
    this.best = currentBest(settings)!;
    this.state = new RunState(engine, learner, {
      net: learner.net,
      classes,
      normalise,
      recipe: settings.recipe,
    });
    this.schedule = new Schedule({ ...settings, warmUp: 0, steps: AFTER_CHANGE.fall });
    this.lessons = new Lessons(store, settings, this.best);
    this.teacher = new Teacher(engine, learner, this.best);
  }

  /** Whether more steps would teach it nothing. */
  get hasSettled(): boolean {
    return this.sinceChange >= AFTER_CHANGE.rest;
  }

  get isDwelling(): boolean {
    return this.sinceChange < AFTER_CHANGE.dwell;
  }

  /** Compiles and runs all that a step needs, and learns nothing, so that the first strokes need not wait. */
  async warmUp(image: StoredImage): Promise<void> {
    const { learner } = this.state;
    const batch = this.lessons.cut(this.lessons.plan(0, [{ ...image, weight: 1 }]));
    await startFrom(this.engine, learner, await this.firstWeights(), { batchAt: () => batch });
    await (await learner.programFor(0)).run(learner.inputs(0, batch, 0));
  }

  /** The labels have changed. `painted` lists the pixels of one of the labelled images that are new. */
  noteChange(painted?: { image: StoredImage; pixels: Uint32Array }): void {
    if (this.sinceChange >= AFTER_CHANGE.favour) this.changed = [];
    // An image that was replaced since shows old labels.
    this.changed = this.changed.filter(({ pixels }) =>
      this.store.labelled.some((image) => image.pixels === pixels),
    );
    if (painted) this.changed.push({ ...painted.image, anchors: painted.pixels });
    this.sinceChange = 0;
    this.lessons.guessed = [];
    this.state.teacher = undefined;
  }

  async step(): Promise<void> {
    const { engine, state, lessons, sinceChange } = this;
    const { learner, step } = state;
    if (step === 0) {
      await startFrom(engine, learner, await this.firstWeights(), {
        batchAt: (at) => lessons.cut(lessons.plan(at)),
      });
    }
    if (!this.isDwelling && (sinceChange - AFTER_CHANGE.dwell) % this.best.roundSteps === 0) {
      state.teacher = nextTeacher(state.teacher, await learner.layers.plainWeights(engine), this.best.memory);
      lessons.guessed = await this.teacher.label(this.store, step, state.teacher);
    }

    const batch = lessons.cut(lessons.plan(step, this.favoured()));
    const rate =
      this.schedule.rate(Math.min(sinceChange, AFTER_CHANGE.lowest)) * Math.min(1, (step + 1) / WARM_UP);
    const { loss } = await (await learner.programFor(step)).run(learner.inputs(step, batch, rate));
    if (!isSound(loss[0])) throw new Diverged('The loss is', step + 1);
    state.step++;
    this.sinceChange++;
  }

  /** The net as it is now. Before the first step, that is the one that it starts from. */
  async model(description: LiveDescription): Promise<Model> {
    const model = await this.state.model();
    if (this.state.step > 0) return { ...model, ...description };
    const first = new Map([...weightValues(model), ...(await this.firstWeights())]);
    const recipe = this.options.start ? this.options.start.recipe : STARTER;
    return createModel({ ...model, ...description, recipe, familiar: this.options.start?.familiar }, first);
  }

  destroy(): void {
    this.teacher.destroy();
    this.state.learner.destroy();
  }

  private async firstWeights(): Promise<Values> {
    const { classes, start } = this.options;
    if (!start)
      return starterFor(this.settings.width, classes.length, coloursSeen(this.store, this.settings));
    if (start.classes.length > classes.length) return weightsToKeep(start, classes);
    return withMoreClasses(weightValues(start), classes.length, NEW_CLASS_LEAD);
  }

  private favoured(): readonly StoredImage[] {
    const { labelled } = this.store;
    if (this.sinceChange >= AFTER_CHANGE.favour) return labelled;
    const weight = sum(labelled, (image) => image.weight) / this.changed.length;
    return [...labelled, ...this.changed.map((image) => ({ ...image, weight }))];
  }
}
