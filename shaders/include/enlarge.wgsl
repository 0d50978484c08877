// The frame of a kernel that makes a 2x2 block from each pixel. A thread makes two blocks: a run in each of
// two rows. The including file defines `fn enlarge(plane: u32, x: u32, y: u32) -> Blocks` for the blocks
// whose top left corner is at x, y of an output plane.
#include "grid.wgsl"
#include "epilogue.wgsl"

struct Params { largeSize: vec2u, smallSize: vec2u, channels: u32, planes: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;

struct Blocks { top: vec4f, bottom: vec4f }

// The two pixels that the blocks come from.
fn loadPair(plane: u32, largeX: u32, largeY: u32) -> vec2f {
  let small = planeAt(plane, params.smallSize);
  return vec2f(loadElement(&x, small, largeX / 2, largeY / 2), loadElement(&x, small, largeX / 2 + 1, largeY / 2));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), params.largeSize, 2);
  if (place.plane >= params.planes) {
    return;
  }
  let blocks = enlarge(place.plane, place.x, place.y);
  let plane = planeAt(place.plane, params.largeSize);
  let channelBias = biasOf(place.plane % params.channels);
  for (var y = place.y; y < min(place.y + 2, plane.height); y++) {
    finish(plane, place.x, y, select(blocks.bottom, blocks.top, y == place.y) + channelBias);
  }
}
