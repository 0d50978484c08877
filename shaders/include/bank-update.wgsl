// The frame of a kernel that changes a bank of variables in place, four elements at a time. The including
// file defines `fn updated(i: u32, value: vec4f) -> vec4f`.
#include "grid.wgsl"

const BLOCK = 64;

var<storage, read_write> bank: array<vec4f>;
// For each block of elements, whether its variable changes.
var<storage> chosen: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let i = threadOf(id);
  if (i < arrayLength(&bank) && chosen[i / (BLOCK / 4)] != 0) {
    bank[i] = updated(i, bank[i]);
  }
}
