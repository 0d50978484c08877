// Where live training keeps its model and checkpoint. A run that something else has left there is kept too.
import { existsSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import type { Model } from '../model/model.js';
import { failedTo } from '../platform/files.js';
import { loadModel, saveModel, STARTER } from '../predict/model-files.js';
import type { RunState } from './run-state.js';
import { RunFolder, runPaths, type RunPaths } from './run/folder.js';

const MARK = { trainedBy: 'studio' };

export class LiveFolder {
  readonly paths: RunPaths;
  private claimed?: RunFolder;

  constructor(private readonly folder: string) {
    this.paths = runPaths(folder);
  }

  /** The model that lies there, if it can be read and has learnt something. */
  async readStart(): Promise<Model | undefined> {
    const model = await this.readModel();
    return model?.recipe === STARTER ? undefined : model;
  }

  /** Whether all that lies there is from live training. */
  async isOwn(): Promise<boolean> {
    if (existsSync(this.paths.record)) return false;
    if (!Object.values(this.paths).some(existsSync)) return true;
    return (await this.readModel())?.notes.trainedBy === MARK.trainedBy;
  }

  /** Gives the folder to which an earlier run was moved, if one was. */
  async save(model: Model, state: RunState): Promise<string | undefined> {
    const aside = this.claimed ? undefined : await this.claim();
    // The model goes first, since it marks the folder as ours.
    await saveModel(this.paths.model, { ...model, notes: MARK });
    if (state.step > 0) await state.save(this.paths.checkpoint);
    return aside;
  }

  release(): void {
    this.claimed?.release();
  }

  private readModel(): Promise<Model | undefined> {
    return loadModel(this.paths.model).catch(() => undefined);
  }

  private async claim(): Promise<string | undefined> {
    // The lock shows that no training is writing there.
    const claimed = await RunFolder.claim(this.folder);
    if (await this.isOwn()) return void (this.claimed = claimed);
    claimed.release();
    let aside = `${this.folder}-before`;
    for (let number = 2; existsSync(aside); number++) aside = `${this.folder}-before-${number}`;
    await rename(this.folder, aside).catch(failedTo('write', aside));
    this.claimed = await RunFolder.claim(this.folder);
    return aside;
  }
}
