// The frame of a kernel that writes u8 labels, a word of four to a thread. The including file defines
// `fn labelAt(index: u32) -> u32`.
#include "grid.wgsl"
#include "bytes.wgsl"

struct LabelMap { pixels: u32, labelCount: u32 }
var<uniform> map: LabelMap;
var<storage, read_write> output: array<u32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let first = 4 * threadOf(id);
  if (first >= map.labelCount) {
    return;
  }
  var word = 0u;
  for (var i = 0u; i < min(4, map.labelCount - first); i++) {
    word |= labelAt(first + i) << (8 * i);
  }
  output[first / 4] = word;
}
