#include "across-channels.wgsl"

var<storage> outputGradient: array<Cell>;
var<storage> y: array<Cell>;

fn visit(image: u32, at: u32) {
  var expected = vec4f();
  for (var channel = 0u; channel < batch.channels; channel++) {
    let plane = planeOf(image, channel);
    expected += loadRun(&y, plane, at, 0) * loadRun(&outputGradient, plane, at, 0);
  }
  for (var channel = 0u; channel < batch.channels; channel++) {
    let plane = planeOf(image, channel);
    storeRun(&output, plane, at, 0, loadRun(&y, plane, at, 0) * (loadRun(&outputGradient, plane, at, 0) - expected));
  }
}
