// `rsnet devices --check`
import { cpus, release } from 'node:os';
import { LIMITS } from '../engine/target.js';
import { messageOf, UserError } from '../errors.js';
import { AdapterError, wantedKinds } from '../platform/adapter.js';
import { writeAtomically } from '../platform/files.js';
import { noAdapterError, openKind, type NodeEngine } from '../platform/open-engine.js';
import { CHECKS, runChecks, timeStep, type CheckResult, type TimedStep } from '../train/check-device.js';
import { VERSION } from '../version.js';
import type { DeviceFlags } from './device-options.js';
import { note, printResult } from './output.js';
import { Progress } from './progress.js';

const FORMAT = { format: 'rsnet-device-check', version: 1 };
const FAILURES_SHOWN = 5;

/** The first adapter that opens. One that fails the self-test is the one to be checked, so that is skipped. */
async function openFirst(asked: string | undefined): Promise<{ engine: NodeEngine; passedOver: string[] }> {
  const failures: AdapterError[] = [];
  for (const kind of wantedKinds(asked)) {
    try {
      const engine = await openKind(kind, {}, false);
      return { engine, passedOver: failures.map(({ message }) => message) };
    } catch (error) {
      if (!(error instanceof AdapterError)) throw error;
      failures.push(error);
    }
  }
  throw noAdapterError(failures);
}

function describe(checks: CheckResult[], step: TimedStep | undefined, out: string): string {
  const failed = checks.filter(({ failure }) => failure);
  const kernels = new Set(checks.flatMap((check) => check.kernels));
  return [
    ...failed.slice(0, FAILURES_SHOWN).map(({ name, failure }) => `${name}: ${failure}`),
    `${checks.length - failed.length} of ${checks.length} checks passed, on ${kernels.size} kernels and variants.`,
    ...(step ? [`A step of the preset ${step.preset} takes ${step.milliseconds.median.toFixed(1)} ms.`] : []),
    `Wrote ${out}. It names the device, the processor and the system, and holds none of your data.`,
  ].join('\n');
}

export async function checkAndReport(flags: DeviceFlags & { out?: string; json?: boolean }): Promise<void> {
  const { out = 'rsnet-device-check.json' } = flags;
  const { engine, passedOver } = await openFirst(flags.adapter);
  const { adapter, device, target } = engine;
  const { platform, arch, version: node } = process;
  const opening = {
    ...FORMAT,
    rsnet: VERSION,
    system: { platform, arch, release: release(), node, processor: cpus()[0]?.model.trim() },
    adapter: { ...adapter, ...target, features: [...device.features].sort() },
    limits: Object.fromEntries(LIMITS.map((name) => [name, device.limits[name]])),
    passedOver,
  };
  const save = (report: object): Promise<void> =>
    writeAtomically(out, `${JSON.stringify(report, null, 2)}\n`);
  const progress = new Progress('Checking kernels');
  try {
    // Finds out now whether the file can be written, and leaves one if the driver takes the process down.
    await save({ ...opening, passed: false });
    note(`Checking ${adapter.name}.`);
    const checks = await runChecks(engine, CHECKS, (done, total) => progress.update(done, total));
    progress.stop();
    // The time of wrong work means nothing.
    const step = checks.some(({ failure }) => failure)
      ? undefined
      : await timeStep(engine).catch((error: unknown) => {
          checks.push({ name: 'a training step', kernels: [], failure: messageOf(error) });
          return undefined;
        });
    const report = { ...opening, passed: step !== undefined, checks, step };
    await save(report);
    printResult(flags.json, report, () => describe(checks, step, out));
    if (!report.passed)
      throw new UserError(`${adapter.name} fails the check. Do not train on it, and send us ${out}.`);
  } finally {
    progress.stop();
    engine.destroy();
  }
}
