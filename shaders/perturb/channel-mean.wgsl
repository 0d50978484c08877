// Each pixel's mean over its channels.
#include "across-channels.wgsl"

var<storage> x: array<Cell>;

fn visit(image: u32, at: u32) {
  var sum = vec4f();
  for (var channel = 0u; channel < batch.channels; channel++) {
    sum += loadRun(&x, planeOf(image, channel), at, 0);
  }
  storeRun(&output, planeAt(image, batch.size), at, 0, sum / f32(batch.channels));
}
