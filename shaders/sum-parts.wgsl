// The second stage of a sum: adds the parts' results element by element. WGSL has no f32 atomics, and a
// fixed order makes every run give the same bits. Group g of the output gets every `groups`th part from g on.
#include "grid.wgsl"

struct Params { partCount: u32, quads: u32, groups: u32 }
var<uniform> params: Params;
var<storage> parts: array<vec4f>;
var<storage, read_write> output: array<vec4f>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let thread = threadOf(id);
  let stride = params.groups * params.quads;
  if (thread >= stride) {
    return;
  }
  var sum = vec4f();
  for (var at = thread; at < params.partCount * params.quads; at += stride) {
    sum += parts[at];
  }
  output[thread] = sum;
}
