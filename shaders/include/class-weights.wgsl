// The loss on labels is a weighted sum of each class's errors.

// A `fixedCount` of 0 takes the cross-entropy's mean over the pixels that have a label.
struct Mix { classes: u32, mseWeight: f32, crossEntropyWeight: f32, fixedCount: f32 }
var<uniform> params: Mix;
// For each class: squared error, cross-entropy, pixels, 0.
var<storage> errors: array<vec4f>;

fn crossEntropyCount() -> f32 {
  var labelled = 0.0;
  for (var label = 0u; label < params.classes; label++) {
    labelled += errors[label].z;
  }
  return select(max(labelled, 1), params.fixedCount, params.fixedCount > 0);
}

// The weights of a class's squared error and cross-entropy. The 1e-5 lets a class be absent.
fn classWeights(label: u32, count: f32) -> vec2f {
  return vec2f(params.mseWeight / (errors[label].z + 1e-5), params.crossEntropyWeight / count);
}
