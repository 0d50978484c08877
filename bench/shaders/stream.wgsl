// Nothing but moving memory: a thread writes WRITES vec4s, each the sum of READS that it read.
#include "grid.wgsl"

var<storage> x: array<vec4f>;
var<storage, read_write> output: array<vec4f>;

@compute @workgroup_size(THREADS)
fn main(@builtin(global_invocation_id) id: vec3u) {
  #unroll
  for (var write = 0u; write < WRITES; write++) {
    let at = threadOf(id) * WRITES + write;
    var sum = vec4f();
    #unroll
    for (var read = 0u; read < READS; read++) {
      sum += x[at * READS + read];
    }
    output[at] = sum;
  }
}
