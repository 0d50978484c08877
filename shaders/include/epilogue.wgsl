// Stores a kernel's output, after the steps that fusion rules have folded into it. Uniform flags switch
// the steps, so that all their combinations share one pipeline: a convolution takes seconds to compile.
#include "runs.wgsl"
#include "output-hook.wgsl"

struct Epilogue { addsBias: u32, addsResidual: u32, appliesRelu: u32, appliesMask: u32 }
var<uniform> epilogue: Epilogue;
var<storage> bias: array<f32>;
var<storage> residual: array<Cell>;
var<storage> mask: array<Cell>;
var<storage, read_write> output: array<Cell>;

fn biasOf(channel: u32) -> f32 {
  if (epilogue.addsBias != 0) {
    return bias[channel];
  }
  return 0.0;
}

// The caller adds biasOf(channel), once for all its runs of that channel.
fn applyEpilogue(plane: Plane, x: u32, y: u32, biased: vec4f) -> vec4f {
  var run = biased;
  if (epilogue.addsResidual != 0) {
    run += loadInside(&residual, plane, x, y);
  }
  // Unlike max, this keeps a NaN, so that a diverged net shows in its loss.
  run = select(run, vec4f(), (run < vec4f()) & vec4<bool>(epilogue.appliesRelu != 0));
  if (epilogue.appliesMask != 0) {
    run = select(vec4f(), run, loadInside(&mask, plane, x, y) > vec4f());
  }
  return outputHook(run, plane, x, y);
}

fn finish(plane: Plane, x: u32, y: u32, biased: vec4f) {
  storeRun(&output, plane, x, y, applyEpilogue(plane, x, y, biased));
}
