// The counts do not depend on the logits, so they get no gradient.
#include "class-weights.wgsl"

var<storage> outputGradient: array<f32>;
var<storage, read_write> output: array<vec4f>;

@compute @workgroup_size(1)
fn main() {
  let count = crossEntropyCount();
  for (var label = 0u; label < params.classes; label++) {
    output[label] = vec4f(outputGradient[0] * classWeights(label, count), 0, 0);
  }
}
