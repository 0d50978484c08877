// The frame of a CPU convolution whose threads slide down the strips of a tile, in each pass. The batch's
// images count as one tall image, so that small ones share the cost of loading the weights.
// The including file defines
//
//   fn filtersOf(weights: Weights) -> Filters
//   fn slideDown(filters: Filters, left: u32, top: u32, bottom: u32)
//
// Its inner loop should stay within about 4,000 machine instructions. Beyond that it falls out of the
// processor's cache of decoded instructions, and larger tiles run slower although they load less.
#include "passes.wgsl"
#include "windows.wgsl"

struct Tiling { tile: vec2u }
var<uniform> tiling: Tiling;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = workgroupOf(id);
  let corner = group.yz * tiling.tile;
  let end = min(corner + tiling.tile, conv.size * vec2u(1, conv.images));
  openOutlets(group.x, lane);
  loop {
    let filters = filtersOf(beginPass(lane));
    var left = corner.x;
    loop {
      slideDown(filters, left, corner.y, end.y);

      continuing {
        left += 4 * RUNS / STRIDE;
        break if left >= end.x;
      }
    }

    continuing {
      firstIn += CHANNELS;
      break if !PASSES || firstIn >= conv.inChannels;
    }
  }
  closeOutlets(group.z * ((conv.size.x + tiling.tile.x - 1) / tiling.tile.x) + group.y);
}
