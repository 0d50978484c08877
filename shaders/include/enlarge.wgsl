// The frame of a kernel that makes a 2x2 block from each pixel. The including file defines
// `fn enlarge(plane: u32, column: u32, row: u32) -> Blocks` for a run of the small plane.
#include "blocks.wgsl"
#include "epilogue.wgsl"

var<storage> x: array<Cell>;

// Zero beyond the small plane, where an odd row or column of the large one may lie.
fn loadSmall(plane: u32, column: u32, row: u32) -> vec4f {
  return loadRun(&x, planeAt(plane, params.smallSize), column, row);
}

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let covering = (params.largeSize + 1) >> vec2u(1);
  let place = runOfThread(threadOf(id), covering, params.bandHeight);
  if (place.plane >= params.planes) {
    return;
  }
  let channelBias = biasOf(place.plane % params.channels);
  let plane = planeAt(place.plane, params.largeSize);
  let bottom = min(place.y + params.bandHeight, covering.y);
  var row = place.y;
  loop {
    var runs = runsOf(enlarge(place.plane, place.x, row));
    var i = 0u;
    loop {
      let at = vec2u(2 * place.x + 4 * (i & 1), 2 * row + (i >> 1));
      if (contains(plane, at.x, at.y)) {
        finish(plane, at.x, at.y, runs[0] + channelBias);
      }

      continuing {
        runs = mat4x4f(runs[1], runs[2], runs[3], runs[3]);
        i++;
        break if i == 4;
      }
    }

    continuing {
      row++;
      break if row == bottom;
    }
  }
}
