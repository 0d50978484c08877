// Both errors depend on the logits only through log p, p being the probability of a pixel's own class.
// Its gradient is 1 - p for that class's logit, and minus its probability for any other's.
#include "across-channels.wgsl"
#include "labels.wgsl"

var<storage> logits: array<Cell>;
// For each class, the gradients of its squared error and of its cross-entropy.
var<storage> outputGradient: array<vec4f>;

// The gradient of log p at the pixels of the class `label`, and zero at the others. `miss` is 1 - p.
fn pullOf(label: u32, own: vec4u, p: vec4f, miss: vec4f) -> vec4f {
  let weights = outputGradient[label];
  return select(vec4f(), -2 * weights.x * miss * p - weights.y, own == vec4u(label));
}

#if SOFTMAX
#include "softmax-scale.wgsl"

fn visit(image: u32, at: u32) {
  let own = loadLabels(image, batch.size.x, at);
  let scale = softmaxScale(&logits, planeOf(image, 0), batch.channels, at);
  var pull = vec4f();
  for (var label = 0u; label < batch.channels; label++) {
    let p = softmaxOf(loadRun(&logits, planeOf(image, label), at, 0), scale);
    pull += pullOf(label, own, p, 1 - p);
  }
  for (var label = 0u; label < batch.channels; label++) {
    let plane = planeOf(image, label);
    let p = softmaxOf(loadRun(&logits, plane, at, 0), scale);
    storeRun(&output, plane, at, 0, pull * (vec4f(own == vec4u(label)) - p));
  }
}
#else
#include "logistic.wgsl"

fn visit(image: u32, at: u32) {
  let own = loadLabels(image, batch.size.x, at);
  let plane = planeOf(image, 0);
  let logit = loadRun(&logits, plane, at, 0);
  let p0 = sigmoid(-logit);
  let p1 = sigmoid(logit);
  storeRun(&output, plane, at, 0, pullOf(1, own, p1, p0) * p0 - pullOf(0, own, p0, p1) * p1);
}
#endif
