#include "class-weights.wgsl"

var<storage, read_write> output: array<f32>;

@compute @workgroup_size(1)
fn main() {
  let count = crossEntropyCount();
  var loss = 0.0;
  for (var label = 0u; label < params.classes; label++) {
    loss += dot(classWeights(label, count), errors[label].xy);
  }
  output[0] = loss;
}
