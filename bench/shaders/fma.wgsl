// Nothing but multiply-adds, in 4 * SUMS independent chains. Their factors are uniforms and their starts
// differ, so that the compiler can neither fold nor merge them.
#include "grid.wgsl"

struct Params { factor: f32, term: f32, turns: u32 }
var<uniform> params: Params;
var<storage, read_write> output: array<f32>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let thread = threadOf(id);
  let factor = vec4f(params.factor);
  let term = vec4f(params.term);
  var sums = array<vec4f, SUMS>();
  #unroll
  for (var s = 0u; s < SUMS; s++) {
    sums[s] = vec4f(vec4u(0, 1, 2, 3) + 4 * s + thread % 64);
  }
  for (var turn = 0u; turn < params.turns; turn++) {
    #unroll
    for (var i = 0u; i < UNROLLED; i++) {
      #unroll
      for (var s = 0u; s < SUMS; s++) {
#if BUILTIN
        sums[s] = fma(sums[s], factor, term);
#else
        sums[s] = sums[s] * factor + term;
#endif
      }
    }
  }
  var total = vec4f();
  #unroll
  for (var s = 0u; s < SUMS; s++) {
    total += sums[s];
  }
  output[thread] = total.x + total.y + total.z + total.w;
}
