// The weight gradients for GPUs give each micro-tile of sums to four neighbouring threads, its slices, which
// take different pixels. This adds the slices at the end, in the same order with and without subgroups.
// The including file defines TILE_THREADS. Every thread must call these functions.

const SLICES = 4;

var<workgroup> sliceSums: array<vec4f, TILE_THREADS>;

// Slice i gets the sum of all four slices' component i.
fn sumSlicesInMemory(value: vec4f, thread: u32) -> f32 {
  // An earlier call may still be reading.
  workgroupBarrier();
  sliceSums[thread] = value;
  workgroupBarrier();
  let slice = thread % SLICES;
  let near = sliceSums[thread][slice] + sliceSums[thread ^ 1][slice];
  return near + (sliceSums[thread ^ 2][slice] + sliceSums[thread ^ 3][slice]);
}

#if SUBGROUPS
enable subgroups;

var<workgroup> strayThreads: atomic<u32>;
var<workgroup> noneStrays: bool;

// A subgroup has at least four lanes, but WebGPU does not promise that they hold neighbouring threads.
fn slicesShareSubgroups(thread: u32) -> bool {
  let partners = vec2u(subgroupShuffleXor(thread, 1), subgroupShuffleXor(thread, 2));
  if (any(partners != (vec2u(thread) ^ vec2u(1, 2)))) {
    atomicAdd(&strayThreads, 1);
  }
  workgroupBarrier();
  if (thread == 0) {
    noneStrays = atomicLoad(&strayThreads) == 0;
  }
  return workgroupUniformLoad(&noneStrays);
}
#else
fn slicesShareSubgroups(thread: u32) -> bool {
  return false;
}
#endif

// `shuffles` is what slicesShareSubgroups returned.
fn sumSlices(value: vec4f, thread: u32, shuffles: bool) -> f32 {
#if SUBGROUPS
  if (shuffles) {
    let near = value + subgroupShuffleXor(value, 1);
    return (near + subgroupShuffleXor(near, 2))[thread % SLICES];
  }
#endif
  return sumSlicesInMemory(value, thread);
}
