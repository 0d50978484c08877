#include "across-channels.wgsl"
#include "softmax-scale.wgsl"

var<storage> x: array<Cell>;

fn visit(image: u32, at: u32) {
  let scale = softmaxScale(&x, planeOf(image, 0), batch.channels, at);
  for (var channel = 0u; channel < batch.channels; channel++) {
    let plane = planeOf(image, channel);
    storeRun(&output, plane, at, 0, softmaxOf(loadRun(&x, plane, at, 0), scale));
  }
}
