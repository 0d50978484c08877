// A 1x1 convolution for GPUs, on planes that are one long row. A workgroup computes 64 runs for CHANNELS
// output channels. Runs are counted through the whole batch, so that small planes fill a tile too.
// With DEPTHWISE planes keep their rows, and a depthwise 3x3 convolution filters each run as it is staged.
#include "grid.wgsl"
#include "micro-tile.wgsl"

const TAPS = 1;

// Neighbouring threads load, write and read neighbouring runs.
var<workgroup> runs: array<vec4f, DEPTH * TILE_RUNS>;

#if DEPTHWISE
#include "windows.wgsl"

var<storage> depthwiseWeight: array<vec4f>;

fn inputRun(plane: Plane, channel: u32, place: RunPlace) -> vec4f {
  let strip = stripAt(place.x, plane.width);
  let window = slid(&x, windowAbove(&x, plane, strip, place.y, Norm()), plane, strip, place.y, Norm());
  return filtered(window, loadTaps(&depthwiseWeight, channel, false));
}
#else
fn inputRun(plane: Plane, channel: u32, place: RunPlace) -> vec4f {
  return asInput(loadInside(&x, plane, place.x, 0), normOfInput(channel));
}
#endif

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
      let channel = stagedChannel(firstIn, depth);
      let plane = planeAt(image * conv.inChannels + channel, conv.size);
      runs[depth * TILE_RUNS + slot] = inputRun(plane, channel, place);
    }
    stageWeights(firstIn, firstOut, thread);
    workgroupBarrier();

    for (var inChannel = firstIn; inChannel < min(firstIn + DEPTH, conv.inChannels); inChannel++) {
      let depth = inChannel - firstIn;
      accumulate(runs[depth * TILE_RUNS + slot], depth, 0, thread);
    }
    workgroupBarrier();
  }

  storeSums(place.plane, firstOut, vec2u(place.x, place.y), group.y, thread);
}
