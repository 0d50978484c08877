#include "plane-walk.wgsl"
#include "norm-gradient.wgsl"

var<storage> x: array<Cell>;
var<storage> outputGradient: array<Cell>;
var<storage, read_write> output: array<Cell>;

fn visit(share: Share) {
  let norm = normOfChannel(share.channel);
  let explained = explainedOf(share.channel);
  for (var at = share.left; at < share.plane.width; at += share.stride) {
    let run = loadInside(&x, share.plane, at, 0);
    let gradient = beforeRelu(loadInside(&outputGradient, share.plane, at, 0), run, norm);
    storeRun(&output, share.plane, at, 0, inputGradient(gradient, run, norm, explained));
  }
}
