// There is a share for each image and class: few enough for one thread.
#include "share-deviation.wgsl"

@compute @workgroup_size(1)
fn main() {
  var sum = 0.0;
  for (var i = 0u; i < params.shareCount; i++) {
    let deviation = deviationOf(i);
    sum += deviation * deviation;
  }
  output[0] = sum / params.count;
}
