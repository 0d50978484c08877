// What cannot be had on this machine, against a stand-in for Dawn.
import { writeSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { timingsOf } from '../../src/engine/timestamps.js';
import { findAdapter, isSameAdapter } from '../../src/platform/adapter.js';
import { whatDawnLacks } from '../../src/platform/drivers.js';
import { sleepingWait } from '../../src/platform/sleeping-wait.js';

const machine = vi.hoisted(() => ({ devices: [] as object[], prints: '' }));

// Dawn takes the first device whose name holds the flag's text, and only SwiftShader as a fallback.
vi.mock('webgpu', () => ({
  create: (flags: string[]) => ({
    async requestAdapter({ forceFallbackAdapter }) {
      writeSync(2, machine.prints);
      const wanted = flags.find((flag) => flag.startsWith('adapter='))?.slice('adapter='.length) ?? '';
      const device = machine.devices.find(({ name }) => name.includes(wanted) && !forceFallbackAdapter);
      return device ? { info: { ...device, device: device.name.toLowerCase().replace(/\W+/g, '-') } } : null;
    },
  }),
}));

function findAmong(devices: object[], kind, prints = '') {
  Object.assign(machine, { devices, prints });
  return findAdapter(kind);
}

const card = (model: string) => ({ name: `AMD Radeon ${model} (RADV)`, description: 'radv: Mesa 25.0.7' });
const warp = { name: 'Microsoft Basic Render Driver', description: 'D3D12 driver version 10.0' };

test('WARP is found behind a GPU, and is never taken for one', async () => {
  expect((await findAmong([card('RX 6800'), warp], 'warp')).description.kind).toBe('warp');
  await expect(findAmong([warp], 'hardware')).rejects.toMatchObject({ faulty: false });
});

test("a GPU's name holds its model, and a run of the first release still knows it", async () => {
  const { description } = await findAmong([card('RX 6800')], 'hardware');
  const other = (await findAmong([card('RX 7900')], 'hardware')).description;
  expect(description.name).toBe('amd radeon rx 6800 radv, radv: Mesa 25.0.7');
  const stored = [description, other, { name: 'radv: Mesa 25.0.7' }, { name: 'radv: Mesa 24.0.0' }];
  expect(stored.map((each) => isSameAdapter(each, description))).toEqual([true, false, true, false]);
});

test.runIf(process.platform === 'linux').each([
  ['Vulkan robustBufferAccess feature required', true],
  ['Vulkan shaderUniform*ArrayDynamicIndexing required', false],
])('a rejection is passed on: %s', async (reason, faulty) => {
  const prints = `Warning: ${reason}.\n - While initializing adapter\n    at InitializeImpl (Vk.cpp:257)\n\n`;
  const error = await findAmong([], 'hardware', prints).catch((thrown) => thrown);
  expect([error.message.split('say: ')[1], error.faulty]).toEqual([`${reason}.`, faulty]);
});

test.each([
  ['linux-x64', '5.4', "libc.so.6: version `GLIBC_2.34' not found", 'glibc 2.34'],
  ['linux-x64', '6.6', 'Error loading shared library ld-linux-x86-64.so.2', 'Alpine'],
  ['darwin-arm64', '23.6.0', 'Symbol not found', 'macOS 26'],
  ['darwin-arm64', '25.0.0', 'not a mach-o file', 'Install rsnet again'],
  ['win32-x64', '10.0', 'The specified module could not be found.', 'Visual C++'],
  ['linux-arm', '6.6', "Cannot find module 'dawn.node'", 'not for linux-arm.'],
])('a loader error on %s %s is put into words', (target, release, message, expected) => {
  const [platform, arch] = target.split('-');
  expect(whatDawnLacks(message, { platform, arch, release })).toContain(expected);
});

test('a wait sleeps only once its patience is over', async () => {
  vi.spyOn(performance, 'now').mockReturnValue(1000);
  const sleep = vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  const turns = async () => {
    for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
  };
  await sleepingWait(20)(turns());
  expect(sleep).not.toHaveBeenCalled();
  const waiting = sleepingWait(20)(turns());
  vi.mocked(performance.now).mockReturnValue(1021);
  await waiting;
  expect(sleep).toHaveBeenCalled();
  vi.restoreAllMocks();
});

test('time does not run backward when a clock is reset or a timestamp is missing', () => {
  const stamps = [50, 52, 53, 1, 2, 5, 0, 7, 8, 9].map((milliseconds) => BigInt(1e6 * milliseconds));
  const timings = timingsOf(stamps).map(({ start, milliseconds }) => `${start}+${milliseconds}`);
  expect(timings).toEqual(['0+2', '3+0', '4+3', '7+0', '8+1']);
});
