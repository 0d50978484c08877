// The second stage of a sum: adds the parts' results element by element. WGSL has no f32 atomics, and a
// fixed order makes every run give the same bits.
#include "grid.wgsl"

struct Params { partCount: u32, quads: u32 }
var<uniform> params: Params;
var<storage> parts: array<vec4f>;
var<storage, read_write> output: array<vec4f>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let quad = threadOf(id);
  if (quad >= params.quads) {
    return;
  }
  var sum = vec4f();
  for (var part = 0u; part < params.partCount; part++) {
    sum += parts[part * params.quads + quad];
  }
  output[quad] = sum;
}
