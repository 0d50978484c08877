import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { FusionRule } from '../../engine/fusion.js';
import { UserError } from '../../errors.js';
import { checkCrop } from '../../model/net.js';
import { createNet, isNetName, MAX_WIDTH, NET_NAMES } from '../../model/nets.js';
import { loadModel } from '../../predict/model-files.js';
import { compareFusion, type Comparison } from '../../playground/compare.js';
import { modelScript, type ModelRun } from '../../playground/model-script.js';
import { chooseRules, type RuleSwitches } from '../../playground/rules.js';
import { subjectOf, type Script } from '../../playground/subject.js';
import { describeDifferences, dispatchTable, gainTable, totalsTable } from '../../playground/tables.js';
import { isModulePath, loadRules, loadScript } from '../../playground/user-files.js';
import { adapterOption, withEngine, type DeviceFlags } from '../device-options.js';
import { jsonOption, listOf, wholeNumber } from '../options.js';
import { formatTable, printResult, warn } from '../output.js';

interface Flags extends DeviceFlags, RuleSwitches, ModelRun {
  rule?: string[];
  list?: boolean;
  width: number;
  forward?: boolean;
  wgsl?: string[];
  rounds: number;
  json?: boolean;
}

const RESULT_VERSION = 1;

async function scriptOf(subject: string, flags: Flags, command: Command): Promise<Script> {
  const refuse = (names: string[], reason: string): void => {
    const given = command.options.find(
      (option) =>
        names.includes(option.name()) && command.getOptionValueSource(option.attributeName()) === 'cli',
    );
    if (given) throw new UserError(`${given.long} does not apply to ${subject}: ${reason}.`);
  };
  if (isModulePath(subject)) {
    refuse(['width', 'crop', 'batch', 'batch-norm'], 'a script sets its own shapes and layers');
    return loadScript(subject);
  }
  if (!isNetName(subject)) {
    if (!existsSync(subject)) {
      throw new UserError(
        `There is no net or file ${subject}. Give ${NET_NAMES.join(', ')}, a model file or a script.`,
      );
    }
    refuse(['width', 'batch-norm'], 'a model file sets its own layers');
  }
  const model = isNetName(subject) ? { net: createNet(subject, flags.width) } : await loadModel(subject);
  checkCrop(model.net, flags.crop);
  return modelScript(model, flags);
}

/** The WGSL of the kernels that were asked for; by default of those that only the fused step runs. */
function listings({ shaders, unfused, fused }: Comparison, asked: string[] | undefined): string[] {
  const kernels = [...new Set(shaders.map(({ kernel }) => kernel))];
  const unknown = asked?.find((name) => name !== 'all' && !kernels.includes(name));
  if (unknown !== undefined) warn(`--wgsl: no kernel ${unknown} runs here. These do: ${kernels.join(', ')}.`);
  return shaders.flatMap(({ kernel, rolledCode }, index) => {
    const sides = Object.entries({ unfused, fused })
      .filter(([, { dispatches }]) => dispatches.some(({ shader }) => shader === index))
      .map(([side]) => side);
    const shown = asked ? asked.includes('all') || asked.includes(kernel) : !sides.includes('unfused');
    return shown ? `// ---- ${kernel}, ${sides.join(' and ')} ----\n${rolledCode.trim()}` : [];
  });
}

function reportVerdict({ verdict }: Comparison): void {
  if (verdict === 'different') {
    throw new UserError(
      'The fused step computes other values than the unfused one, or values that are not finite. Find the rule with --only.',
    );
  }
  if (verdict === 'close') {
    warn(
      'The gradients differ by more than rounding. Either a rule is wrong, or a sum in another order tipped a ReLU or a maximum that stood at a tie. Try other shapes.',
    );
  }
}

async function fuse(subject: string | undefined, flags: Flags, command: Command): Promise<void> {
  const own: FusionRule[] = [];
  for (const path of flags.rule ?? []) own.push(...(await loadRules(path)));
  const rules = chooseRules(own, flags);
  if (flags.list) {
    const listed = rules.map(({ name, description }) => ({ name, description }));
    return printResult(flags.json, listed, () =>
      formatTable(['rule', 'what it does'], listed.map(Object.values)),
    );
  }
  if (subject === undefined) {
    throw new UserError(
      `Give a net (${NET_NAMES.join(' or ')}), a model file or a script; or --list to see the rules.`,
    );
  }
  const recorded = subjectOf(await scriptOf(subject, flags, command), { backward: !flags.forward });

  await withEngine({ adapter: flags.adapter }, async (engine) => {
    const { adapter } = engine;
    const comparison = await compareFusion(engine, recorded, rules, flags.rounds);
    printResult(flags.json, { version: RESULT_VERSION, adapter, ...comparison }, () =>
      [
        ...listings(comparison, flags.wgsl),
        ...[dispatchTable, totalsTable, gainTable].map((table) => formatTable(...table(comparison))),
        `${describeDifferences(comparison)}\nMedians of ${flags.rounds} rounds on ${adapter.kind}: ${adapter.name}`,
      ].join('\n\n'),
    );
    reportVerdict(comparison);
  });
}

export function register(program: Command): void {
  const names = listOf((name) => name);
  const addNames = (text: string, earlier: string[] = []): string[] => [...earlier, ...names(text)];
  program
    .command('fuse')
    .description('the fusion playground: run a net or a script unfused and fused, and compare the two')
    .argument('[subject]', `${NET_NAMES.join(', ')}, a model file, or a script of operations (.js or .mjs)`)
    .option(
      '--rule <file>',
      'add the rule in this ES module; repeat it for more',
      (path, paths: string[] = []) => [...paths, path],
    )
    .option('--only <rules>', 'use only these rules, separated by commas', addNames)
    .option('--without <rules>', 'switch these rules off', addNames)
    .option('--list', 'list the rules that are switched on, and run nothing')
    .option('--width <channels>', "a named net's width", wholeNumber(1, MAX_WIDTH), 8)
    .option('--crop <pixels>', "the side of a net's input", wholeNumber(1), 64)
    .option('--batch <images>', "the images in a net's input", wholeNumber(1), 4)
    .option('--batch-norm', 'give a named net batch norm, as the recipe best does')
    .option('--forward', 'leave the gradients out')
    .option(
      '--wgsl <kernels>',
      'print the WGSL of these kernels, or of all (default: those that only the fused step runs)',
      addNames,
    )
    .option('--rounds <count>', 'how often each program is timed', wholeNumber(1), 15)
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(fuse);
}
