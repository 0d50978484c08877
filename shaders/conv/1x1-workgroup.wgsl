// A 1x1 convolution for GPUs, on planes that are one long row. A workgroup computes 64 runs for CHANNELS
// output channels. Runs are counted through the whole batch, so that small planes fill a tile too.
#include "grid.wgsl"
#include "micro-tile.wgsl"

const TAPS = 1;

// Neighbouring threads load, write and read neighbouring runs.
var<workgroup> runs: array<vec4f, DEPTH * TILE_RUNS>;

@compute @workgroup_size(TILE_THREADS)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = workgroupOf(id);
  let firstOut = group.x * CHANNELS;
  let slot = thread % TILE_RUNS;
  let place = runOfThread(group.y * TILE_RUNS + slot, conv.size, 1);
  // A thread past the last run still stages weights, and meets the others at the barriers.
  let image = min(place.plane, conv.images - 1);

  for (var firstIn = 0u; firstIn < conv.inChannels; firstIn += DEPTH) {
    for (var depth = thread / TILE_RUNS; depth < DEPTH; depth += TILE_THREADS / TILE_RUNS) {
      let plane = planeAt(image * conv.inChannels + stagedChannel(firstIn, depth), conv.size);
      runs[depth * TILE_RUNS + slot] = loadRun(&x, plane, place.x, 0);
    }
    stageWeights(firstIn, firstOut, thread);
    workgroupBarrier();

    for (var inChannel = firstIn; inChannel < min(firstIn + DEPTH, conv.inChannels); inChannel++) {
      let depth = inChannel - firstIn;
      accumulate(runs[depth * TILE_RUNS + slot], depth, 0, thread);
    }
    workgroupBarrier();
  }

  if (place.plane < conv.images) {
    storeSums(image, firstOut, place.x, 0, thread);
  }
}
