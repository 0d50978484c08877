import type { Command } from 'commander';
import { LIMITS } from '../../engine/target.js';
import { UserError } from '../../errors.js';
import { ADAPTER_KINDS, AdapterError, LAVAPIPE_ADVICE, wantedKinds } from '../../platform/adapter.js';
import type { AdapterDescription, AdapterKind } from '../../platform/adapter.js';
import { noAdapterError, openKind } from '../../platform/open-engine.js';
import { adapterOption, type DeviceFlags } from '../device-options.js';
import { jsonOption } from '../options.js';
import { formatTable, note, printResult } from '../output.js';

interface Flags extends DeviceFlags {
  json?: boolean;
  check?: boolean;
  out?: string;
}

interface AdapterReport extends AdapterDescription {
  kernelFamily: string;
  /** Those that rsnet works under. */
  limits: Record<string, number>;
  features: string[];
}

interface Survey {
  chosen: AdapterKind;
  adapters: AdapterReport[];
  /** Why each of the other kinds is not among them. */
  unusable: { kind: AdapterKind; reason: string }[];
}

async function report(kind: AdapterKind): Promise<AdapterReport> {
  const engine = await openKind(kind);
  const { adapter, target, device } = engine;
  const limits = Object.fromEntries(LIMITS.map((name) => [name, device.limits[name]]));
  const features = [...device.features].sort();
  engine.destroy();
  return { ...adapter, kernelFamily: target.family, limits, features };
}

async function survey(wanted: readonly AdapterKind[]): Promise<Survey> {
  const adapters: AdapterReport[] = [];
  const failures = new Map<AdapterKind, AdapterError>();
  for (const kind of ADAPTER_KINDS) {
    try {
      adapters.push(await report(kind));
    } catch (error) {
      if (!(error instanceof AdapterError)) throw error;
      failures.set(kind, error);
    }
  }
  const chosen = adapters.find(({ kind }) => wanted.includes(kind))?.kind;
  if (!chosen) throw noAdapterError(wanted.map((kind) => failures.get(kind)!));
  return {
    chosen,
    adapters,
    unusable: [...failures].map(([kind, { message }]) => ({ kind, reason: message })),
  };
}

function describe({ chosen, adapters, unusable }: Survey): string {
  const overview = adapters.map(({ kind, name, kernelFamily }) => [
    kind,
    name,
    kernelFamily,
    kind === chosen ? 'chosen' : '',
  ]);
  const limits = LIMITS.map((name) => [name, ...adapters.map((adapter) => String(adapter.limits[name]))]);
  const better = unusable.filter(({ kind }) => ADAPTER_KINDS.indexOf(kind) < ADAPTER_KINDS.indexOf(chosen));
  return [
    formatTable(['adapter', 'name', 'kernels', ''], overview),
    ...better.map(
      ({ kind, reason }) => `${kind}: ${reason.replace(LAVAPIPE_ADVICE, '').replace(/ +/g, ' ').trim()}`,
    ),
    formatTable(['limit', ...adapters.map(({ kind }) => kind)], limits),
    ...adapters.map(({ kind, features }) => `features of ${kind}: ${features.join(', ')}`),
  ].join('\n\n');
}

async function run(flags: Flags): Promise<void> {
  // Its kernels and references take long to load.
  if (flags.check) return (await import('../device-check.js')).checkAndReport(flags);
  if (flags.out) throw new UserError('--out names the file of --check. Add --check, or leave --out out.');
  const found = await survey(wantedKinds(flags.adapter));
  printResult(flags.json, found, () => describe(found));
  if (found.adapters[0].kind === 'swiftshader') note(LAVAPIPE_ADVICE);
}

export function register(program: Command): void {
  program
    .command('devices')
    .description('show the adapters that were found and the one that is chosen')
    .option('--check', 'check every kernel against its reference, time a step, and write a file to send us')
    .option('--out <file>', 'the file of --check (default: rsnet-device-check.json)')
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(run);
}
