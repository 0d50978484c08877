import type { Target } from './launch.js';

/** Register tiles share loads between at most this many threads. */
const MOST_LANES = 8;

function namesOf(info: GPUAdapterInfo): string {
  return `${info.architecture} ${info.device} ${info.description}`;
}

export function isSoftwareAdapter(info: GPUAdapterInfo): boolean {
  return info.isFallbackAdapter || /software|swiftshader|llvmpipe|warp|basic.render/i.test(namesOf(info));
}

export function targetOf(device: GPUDevice): Target {
  const { adapterInfo } = device;
  const software = isSoftwareAdapter(adapterInfo);
  const subgroups = device.features.has('subgroups');
  // Only software adapters are known to make one subgroup of a workgroup that small, lanes in order.
  const lanes = software && subgroups ? Math.min(adapterInfo.subgroupMinSize ?? 1, MOST_LANES) : 1;
  const quadSwaps = /swiftshader/i.test(namesOf(adapterInfo));
  return { family: software ? 'cpu' : 'gpu', subgroups, lanes, quadSwaps };
}

/** The limits that bear on compute shaders. */
export const LIMITS = [
  'maxStorageBufferBindingSize',
  'maxBufferSize',
  'maxStorageBuffersPerShaderStage',
  'maxComputeWorkgroupStorageSize',
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupSizeX',
  'maxComputeWorkgroupSizeY',
  'maxComputeWorkgroupsPerDimension',
] as const;
/** Some drivers count bytes in signed words, whatever limit they report. */
const MOST_BYTES = 2 ** 31 - 256;

/** Requests a device with the features that the kernels can use, and with the adapter's own limits. */
export function requestDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  const useful: GPUFeatureName[] = ['subgroups', 'timestamp-query'];
  return adapter.requestDevice({
    requiredFeatures: useful.filter((name) => adapter.features.has(name)),
    requiredLimits: Object.fromEntries(
      LIMITS.map((name) => [name, Math.min(adapter.limits[name], MOST_BYTES)]),
    ),
  });
}
