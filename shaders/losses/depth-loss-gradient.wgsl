#include "across-channels.wgsl"
#include "labels.wgsl"
#include "logistic.wgsl"

var<storage> logits: array<Cell>;
var<storage> outputGradient: array<f32>;

fn visit(image: u32, at: u32) {
  let depth = loadLabels(image, batch.size.x, at);
  let plane = planeOf(image, 0);
  let miss = sigmoid(loadRun(&logits, plane, at, 0)) - vec4f(depth) / 254;
  storeRun(&output, plane, at, 0, select(outputGradient[0] * miss, vec4f(), depth == vec4u(IGNORE)));
}
