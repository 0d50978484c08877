// Inside its box, an image takes the labels of the next.
#include "label-map.wgsl"

var<storage> labels: array<u32>;
var<storage> boxes: array<u32>;
// Starts with the image that comes after the last of `labels`.
var<storage> following: array<u32>;

fn labelAt(index: u32) -> u32 {
  let source = select(index + map.pixels, index, loadByte(&boxes, index) == 0);
  if (source < map.labelCount) {
    return loadByte(&labels, source);
  }
  return loadByte(&following, source - map.labelCount);
}
