// The frame of a kernel that makes one pixel from each 2x2 block. A thread makes one run. The including
// file defines `fn shrink(plane: u32, x: u32, y: u32) -> vec4f` for the run at x, y of an output plane.
#include "grid.wgsl"
#include "epilogue.wgsl"

struct Params { largeSize: vec2u, smallSize: vec2u, channels: u32, planes: u32 }
var<uniform> params: Params;
var<storage> x: array<Cell>;

// The left and the right pixels of four blocks, in one of their rows.
struct Pairs { left: vec4f, right: vec4f }

fn loadPairs(plane: u32, smallX: u32, largeY: u32) -> Pairs {
  let a = loadRun(&x, planeAt(plane, params.largeSize), 2 * smallX, largeY);
  let b = loadRun(&x, planeAt(plane, params.largeSize), 2 * smallX + 4, largeY);
  return Pairs(vec4f(a.xz, b.xz), vec4f(a.yw, b.yw));
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let place = runOfThread(threadOf(id), params.smallSize, 1);
  if (place.plane < params.planes) {
    let run = shrink(place.plane, place.x, place.y) + biasOf(place.plane % params.channels);
    finish(planeAt(place.plane, params.smallSize), place.x, place.y, run);
  }
}
