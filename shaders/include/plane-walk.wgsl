// For kernels that treat a whole plane alike. Planes are one long row, and a few threads take turns at
// its runs. The including file defines `fn visit(share: Share)`, which loops:
//
//   for (var at = share.left; at < share.plane.width; at += share.stride) { ... }
#include "grid.wgsl"
#include "runs.wgsl"

struct Walk { pixels: u32, channels: u32, planes: u32, threadsPerPlane: u32 }
var<uniform> walk: Walk;

// One thread's share of the plane numbered `index`.
struct Share { plane: Plane, index: u32, channel: u32, left: u32, stride: u32 }

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let thread = threadOf(id);
  let index = thread / walk.threadsPerPlane;
  if (index < walk.planes) {
    let left = 4 * (thread - index * walk.threadsPerPlane);
    visit(Share(planeAt(index, vec2u(walk.pixels, 1)), index, index % walk.channels, left, 4 * walk.threadsPerPlane));
  }
}
