// Checks each kernel against its reference, then times it on the device: no upload, no read-back.
import { sum } from 'd3-array';
import { ancestry } from '../../src/engine/graph.js';
import type { InputValues } from '../../src/engine/memory.js';
import { defineOperation } from '../../src/engine/operation.js';
import type { DispatchInfo } from '../../src/engine/program.js';
import { input } from '../../src/engine/sources.js';
import type { Tensor } from '../../src/engine/tensor.js';
import { elementwise } from '../../src/kernels/grids.js';
import type { Engine } from '../../src/model/engine.js';
import { gradients } from '../../src/kernels/gradients.js';
import { billionsPerSecond } from '../../src/tune/profile.js';
import { spanOf, type Spread } from '../../src/tune/timing.js';
import type { Dense } from '../../src/testing/dense.js';
import { Sample, sample } from '../../src/testing/samples.js';
import type { Context } from '../context.js';
import { benchShader } from '../shader.js';
import { KERNEL_CASES, type KernelCase } from './kernel-cases.js';
import { checksOf } from './kernel-checks.js';

export interface KernelRow {
  readonly name: string;
  readonly pass: string;
  readonly milliseconds: Spread;
  readonly gflopsPerSecond: number;
  /** Counts each input and the output once, however often the kernels read them. */
  readonly gigabytesPerSecond: number;
}

export const KERNEL_SECONDS = 0.25;
const ARRAYS = { f32: Float32Array, u32: Uint32Array, u8: Uint8Array };

const ToFloats = defineOperation<{ labels: Tensor }>({
  name: 'toFloats',
  inputTypes: { labels: 'u8' },
  shape: ({ labels }) => labels.shape,
  launch: (node) => elementwise(benchShader('bytes-to-floats'), node),
});

export function kernelRow(
  name: string,
  pass: string,
  milliseconds: Spread,
  flops: number,
  bytes: number,
): KernelRow {
  const [gflopsPerSecond, gigabytesPerSecond] = [flops, bytes].map((amount) =>
    billionsPerSecond(amount, milliseconds.median),
  );
  return { name, pass, milliseconds, gflopsPerSecond, gigabytesPerSecond };
}

async function measureCase(context: Context, engine: Engine, kernelCase: KernelCase): Promise<KernelRow[]> {
  const inputs: Record<string, InputValues> = {};
  const draw = (argument: unknown): [onDevice: unknown, onHost: unknown] => {
    if (!(argument instanceof Sample)) return [argument, argument];
    const { dataType, batched } = argument.options;
    const seed = Object.keys(inputs).length;
    const [tensor, drawn] = [
      input(`argument ${seed}`, argument.shape, { dataType, batched }),
      argument.draw(seed),
    ];
    inputs[`argument ${seed}`] = new ARRAYS[tensor.dataType](drawn.values);
    return [tensor, drawn];
  };

  /** Times the dispatches that compute `result`, less those of the tensors that come `before`. */
  const measure = async (
    pass: string,
    result: Tensor,
    before: Tensor[],
    check: (actual: Dense) => void,
  ): Promise<KernelRow> => {
    const computed = ancestry([result]).filter((tensor) => tensor.operands.length > 0);
    const own = computed.filter((tensor) => !before.includes(tensor));
    const read = new Set(own.flatMap((tensor) => tensor.operands).filter((tensor) => !own.includes(tensor)));

    const output = result.dataType === 'u8' ? ToFloats.apply({ labels: result }) : result;
    const program = await engine.compile({ outputs: { output } }, { rules: [], guards: false });
    // The engine copies and reorders the graph, so its tensors are known by their operation and shapes.
    const isOwn = ({ node }: DispatchInfo): boolean => own.some((tensor) => String(tensor) === node);
    if (!program.dispatches.some(isOwn))
      throw new Error(`No dispatch computes the ${pass} of ${kernelCase.name}`);
    check({ shape: result.shape, values: new Float64Array((await program.run(inputs)).output) });
    const milliseconds = await context.sample(KERNEL_SECONDS, async () =>
      spanOf((await program.profile(inputs)).timings.filter(isOwn)),
    );
    program.destroy();
    const flops = kernelCase.dense?.flops ?? sum(program.dispatches.filter(isOwn), (each) => each.flops);
    return kernelRow(
      kernelCase.name,
      pass,
      milliseconds,
      flops,
      sum([result, ...read], (each) => each.bytes),
    );
  };

  const args = kernelCase.args.map(draw);
  const output = kernelCase.build(...(args.map(([onDevice]) => onDevice) as never[]));
  const [arriving, arrivingValues] = draw(sample(output.shape, { batched: !!output.batch })) as [
    Tensor,
    Dense,
  ];
  const checks = checksOf(
    kernelCase,
    args.map(([, onHost]) => onHost),
    arrivingValues,
  );
  const rows = [await measure('forward', output, [], checks.forward)];
  for (const [pass, place] of Object.entries(kernelCase.gradients)) {
    const [gradient] = gradients(output, [args[place][0] as Tensor], arriving);
    rows.push(await measure(pass, gradient!, ancestry([output]), (actual) => checks.gradient(place, actual)));
  }
  return rows;
}

export function measureKernels(context: Context): Promise<KernelRow[]> {
  return context.withEngine({}, async (engine) => {
    const rows: KernelRow[] = [];
    for (const kernelCase of KERNEL_CASES) {
      if (context.begins('kernels', kernelCase.name))
        rows.push(...(await measureCase(context, engine, kernelCase)));
    }
    return rows;
  });
}
