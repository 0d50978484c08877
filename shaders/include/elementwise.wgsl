// The frame of a kernel that computes each element from the same element of its inputs, four at a time.
// The including file defines `fn compute(i: u32) -> vec4f`.
#include "grid.wgsl"

var<storage, read_write> output: array<vec4f>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let i = threadOf(id);
  if (i < arrayLength(&output)) {
    output[i] = compute(i);
  }
}
