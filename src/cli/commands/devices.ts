import type { Command } from 'commander';
import { requestDevice, targetOf } from '../../engine/target.js';
import {
  ADAPTER_KINDS,
  findAdapter,
  LAVAPIPE_ADVICE,
  noAdapterError,
  wantedKinds,
} from '../../platform/adapter.js';
import type { AdapterDescription, FoundAdapter } from '../../platform/adapter.js';
import { adapterOption, type DeviceFlags } from '../device-options.js';
import { jsonOption } from '../options.js';
import { formatTable, note, printResult } from '../output.js';

const LIMITS = [
  'maxStorageBufferBindingSize',
  'maxBufferSize',
  'maxStorageBuffersPerShaderStage',
  'maxComputeWorkgroupStorageSize',
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupsPerDimension',
] as const;

interface AdapterReport extends AdapterDescription {
  kernelFamily: string;
  limits: Record<string, number>;
  features: string[];
}

async function report({ adapter, description }: FoundAdapter): Promise<AdapterReport> {
  const limits = Object.fromEntries(LIMITS.map((name) => [name, adapter.limits[name]]));
  const device = await requestDevice(adapter);
  const kernelFamily = targetOf(device).family;
  device.destroy();
  return { ...description, kernelFamily, limits, features: [...adapter.features].sort() };
}

function describe(adapters: AdapterReport[], chosen: AdapterReport): string {
  const overview = adapters.map((adapter) => [
    adapter.kind,
    adapter.name,
    adapter.kernelFamily,
    adapter === chosen ? 'chosen' : '',
  ]);
  const limits = LIMITS.map((name) => [name, ...adapters.map((adapter) => String(adapter.limits[name]))]);
  return [
    formatTable(['adapter', 'name', 'kernels', ''], overview),
    formatTable(['limit', ...adapters.map(({ kind }) => kind)], limits),
    ...adapters.map(({ kind, features }) => `features of ${kind}: ${features.join(', ')}`),
  ].join('\n\n');
}

export function register(program: Command): void {
  program
    .command('devices')
    .description('show the adapters that were found and the one that is chosen')
    .addOption(adapterOption())
    .addOption(jsonOption())
    .action(async (flags: DeviceFlags & { json?: boolean }) => {
      const wanted = wantedKinds(flags.adapter);
      const adapters: AdapterReport[] = [];
      for (const kind of ADAPTER_KINDS) {
        const found = await findAdapter(kind);
        if (found) adapters.push(await report(found));
      }
      const chosen = adapters.find(({ kind }) => wanted.includes(kind));
      if (!chosen) throw noAdapterError(wanted);
      printResult(flags.json, { chosen: chosen.kind, adapters }, () => describe(adapters, chosen));
      if (adapters[0].kind === 'swiftshader') note(LAVAPIPE_ADVICE);
    });
}
