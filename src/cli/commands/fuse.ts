import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import type { FusionRule } from '../../engine/fusion.js';
import { UserError } from '../../errors.js';
import { checkCrop } from '../../model/net.js';
import { createNet, isNetName, MAX_WIDTH, NET_NAMES } from '../../model/nets.js';
import { writeAtomically } from '../../platform/files.js';
import { loadModel } from '../../predict/model-files.js';
import { compareFusion, type Comparison } from '../../playground/compare.js';
import { comparisonPage } from '../../playground/page.js';
import { chooseRules, type RuleSwitches } from '../../playground/rules.js';
import { modelScript, subjectOf, type ModelRun, type Script } from '../../playground/subject.js';
import {
  describeDifferences,
  describeRefusals,
  dispatchTable,
  gainTable,
  totalsTable,
} from '../../playground/tables.js';
import { isModulePath, loadRules, loadScript } from '../../playground/user-files.js';
import { adapterOption, withEngine, type DeviceFlags } from '../device-options.js';
import { jsonOption, listOf, wholeNumber } from '../options.js';
import { formatTable, note, printResult, warn } from '../output.js';

interface Flags extends DeviceFlags, RuleSwitches, ModelRun {
  rule?: string[];
  list?: boolean;
  width: number;
  forward?: boolean;
  wgsl?: string[];
  html?: string;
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

function reportVerdict({ verdict, faults }: Comparison): void {
  if (faults.length > 0) {
    throw new UserError(`${faults.join('\n')}\ncheckOperation of rsnet/testing names the element.`);
  }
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
  if (flags.html !== undefined && !/\.html?$/i.test(flags.html)) {
    throw new UserError(`--html ${flags.html} must end in .html, so that it replaces no script or model.`);
  }
  const recorded = subjectOf(await scriptOf(subject, flags, command), { backward: !flags.forward });

  await withEngine({ adapter: flags.adapter }, async (engine) => {
    const { adapter } = engine;
    const { comparison, graphs } = await compareFusion(engine, recorded, rules, flags.rounds);
    const guards = comparison.guarded ? ', with bounds guards, as a shader is not ours' : '';
    const method = `Medians of ${flags.rounds} rounds on ${adapter.kind}: ${adapter.name}${guards}.`;
    const refusals = describeRefusals(comparison).map((refusal) => `- ${refusal}`);
    printResult(flags.json, { version: RESULT_VERSION, adapter, ...comparison }, () =>
      [
        ...listings(comparison, flags.wgsl),
        ...[dispatchTable, totalsTable, gainTable].map((table) => formatTable(...table(comparison))),
        ...(refusals.length > 0 ? [['Why a rule did not apply:', ...refusals].join('\n')] : []),
        `${describeDifferences(comparison)}\n${method}`,
      ].join('\n\n'),
    );
    if (flags.html) {
      await writeAtomically(flags.html, comparisonPage(basename(subject), comparison, graphs, method));
      note(`Wrote ${flags.html}`);
    }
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
    .option('--html <file>', 'also draw the graph before and after, on one self-contained page')
    .option('--rounds <count>', 'how often each program is timed', wholeNumber(1), 15)
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(fuse);
}
