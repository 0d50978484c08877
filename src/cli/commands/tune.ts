import { Option, type Command } from 'commander';
import { sum } from 'd3-array';
import type { Size } from '../../data/types.js';
import type { Step } from '../../engine/runtime.js';
import { UserError } from '../../errors.js';
import type { Model } from '../../model/model.js';
import { MAX_WIDTH, NET_NAMES } from '../../model/nets.js';
import { isSmallStep, type NodeEngine } from '../../platform/open-engine.js';
import { loadModel } from '../../predict/model-files.js';
import { PREDICTION_TARGET, Predictor } from '../../predict/predictor.js';
import { PRESET_NAMES, RECIPES, resolveSettings, type Choices, type Settings } from '../../train/settings.js';
import { netFor } from '../../train/plan.js';
import { Learner } from '../../train/step/learner.js';
import { clearTunedVariants, loadTunedVariants, saveTunedVariants, tuningPath } from '../../tune/cache.js';
import { tune, withWinners, type TunedNode, type TuneOptions } from '../../tune/tune.js';
import { untrainedModel } from '../../tune/untrained.js';
import { adapterOption, withEngine, type DeviceFlags } from '../device-options.js';
import { dimensions, jsonOption, positiveNumber, wholeNumber } from '../options.js';
import { formatTable, note, printResult, warn } from '../output.js';
import { Progress } from '../progress.js';

interface Flags extends DeviceFlags, Choices {
  image: Size;
  only?: 'training' | 'prediction';
  rounds: number;
  clear?: boolean;
  json?: boolean;
}

const RESULT_VERSION = 1;

/** The run's last step, which computes all that an earlier one does. The prior's values decide no shape. */
function trainingStep(engine: NodeEngine, settings: Settings, classCount: number): Step<string> {
  const shares = new Array<number>(classCount).fill(1 / classCount);
  const learner = new Learner(engine, { settings, classCount, prior: { mu: shares, sigma: shares } });
  return learner.record(settings.steps);
}

async function tuneStep(
  engine: NodeEngine,
  label: string,
  step: Step<string>,
  options: TuneOptions,
): Promise<TunedNode[]> {
  const progress = new Progress(`Tuning ${label}`);
  try {
    return await tune(engine, [step], {
      ...options,
      onProgress: (done, total) => progress.update(done, total),
    });
  } finally {
    progress.stop();
  }
}

function describe(label: string, results: TunedNode[]): string {
  const before = ({ times }: TunedNode): number => times[0].milliseconds.median;
  const after = ({ times, winner }: TunedNode): number =>
    times.find(({ variant }) => variant === winner)!.milliseconds.median;
  const total = (time: typeof before): string => sum(results, (each) => each.count * time(each)).toFixed(1);
  const changed = results.filter(({ times, winner }) => winner !== times[0].variant);
  if (changed.length === 0)
    return `${label}: no variant clearly beats the default at any of ${results.length} shapes.`;
  const rows = changed.map((each) => [
    each.node,
    each.times[0].variant,
    before(each).toFixed(2),
    each.winner,
    after(each).toFixed(2),
  ]);
  return (
    `${label}: another variant wins at ${changed.length} of ${results.length} shapes. ` +
    `All their kernels take ${total(after)} ms in place of ${total(before)}.\n` +
    formatTable(['node', 'default', 'ms', 'winner', 'ms'], rows)
  );
}

/** A model file gives its net and its scale; what a flag says goes first. */
function choicesOf(model: Model | undefined, flags: Flags): Choices {
  if (!model) return flags;
  if (flags.model !== undefined || flags.width !== undefined || flags.scale !== undefined) {
    throw new UserError('A model file sets --model, --width and --scale. Give either it or them.');
  }
  return {
    recipe: RECIPES.find((name) => name === model.recipe),
    ...flags,
    model: model.net.name,
    width: model.net.width,
  };
}

async function run(path: string | undefined, flags: Flags): Promise<void> {
  const model = path === undefined ? undefined : await loadModel(path);
  const choices = choicesOf(model, flags);
  await withEngine({ adapter: flags.adapter }, async (engine) => {
    const { adapter } = engine;
    const cache = tuningPath(adapter);
    if (flags.clear) {
      clearTunedVariants(adapter);
      return printResult(flags.json, { version: RESULT_VERSION, adapter, cache }, () => `Removed ${cache}.`);
    }
    const settings = resolveSettings(choices, engine.target.family);
    const net = netFor(settings);
    const known = loadTunedVariants(adapter, warn);
    // Finds out now, and not after minutes of timing, whether the cache can be written.
    await saveTunedVariants(adapter, known);
    const { recipe, width, batch, crop, scale } = settings;
    note(
      `${net.name} of width ${width}, recipe ${recipe}, ${batch} crops of ${crop} pixels, on ${adapter.name}`,
    );

    const results: { training?: TunedNode[]; prediction?: TunedNode[] } = {};
    if (flags.only !== 'prediction') {
      // Training opens its device in its own way, which changes what is fastest.
      results.training = await withEngine(
        { adapter: adapter.kind, smallSteps: isSmallStep(settings) },
        (trainer) =>
          tuneStep(trainer, 'training', trainingStep(trainer, settings, model?.classes.length ?? 2), {
            rounds: flags.rounds,
          }),
      );
    }
    if (flags.only !== 'training') {
      const predictor = new Predictor(engine, model ?? { ...(await untrainedModel(engine, net)), scale });
      results.prediction = await tuneStep(engine, 'prediction', predictor.record(flags.image), {
        rounds: flags.rounds,
        target: PREDICTION_TARGET,
      });
    }
    await saveTunedVariants(adapter, withWinners(known, Object.values(results).flat()));
    printResult(flags.json, { version: RESULT_VERSION, adapter, cache, ...results }, () =>
      [...Object.entries(results).map(([label, nodes]) => describe(label, nodes)), `Saved in ${cache}.`].join(
        '\n\n',
      ),
    );
  });
}

export function register(program: Command): void {
  program
    .command('tune')
    .description("time the kernel variants at a model's shapes, and keep the winners for this adapter")
    .argument('[model]', 'a model file, in place of --model, --width and --scale')
    .addOption(new Option('--preset <name>', 'as for train, like the next six').choices(PRESET_NAMES))
    .addOption(new Option('--model <net>', 'the net').choices(NET_NAMES))
    .addOption(new Option('--recipe <name>', 'the recipe').choices(RECIPES))
    .option('--width <channels>', "the net's width", wholeNumber(1, MAX_WIDTH))
    .option('--crop <pixels>', 'the side of a training crop', wholeNumber(1))
    .option('--batch <crops>', 'the crops in a step', wholeNumber(1))
    .option('--scale <factor>', 'the factor by which images are resized', positiveNumber)
    .addOption(
      new Option('--image <size>', 'the size of the images to predict')
        .argParser(dimensions)
        .default({ width: 448, height: 448 }, '448x448'),
    )
    .addOption(new Option('--only <work>', 'tune just one of the two').choices(['training', 'prediction']))
    .option('--rounds <count>', 'how often each variant is timed', wholeNumber(3), 9)
    .option('--clear', "forget this adapter's winners, and time nothing")
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(run);
}
