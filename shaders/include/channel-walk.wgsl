// For sums over all of a channel's pixels. Planes are one long row, cut into pieces. Workgroup
// (channel, part) walks its part's pieces, and its threads take turns at their runs:
//
//   for (var piece = firstPiece(group); piece < endPiece(group); piece++) {
//     let stretch = stretchOf(group, piece);
//     for (var at = stretch.left + 4 * thread; at < stretch.right; at += 4 * SUM_THREADS) { ... }
//   }
#include "grid.wgsl"
#include "runs.wgsl"
#include "workgroup-sum.wgsl"

struct Walk {
  pixels: u32,
  channels: u32,
  piecePixels: u32,
  piecesPerImage: u32,
  pieces: u32,
  piecesPerPart: u32,
  partStride: u32,
}
var<uniform> walk: Walk;
var<storage, read_write> parts: array<f32>;

struct Stretch { plane: Plane, image: u32, left: u32, right: u32 }

fn firstPiece(group: vec3u) -> u32 {
  return group.y * walk.piecesPerPart;
}

fn endPiece(group: vec3u) -> u32 {
  return min(firstPiece(group) + walk.piecesPerPart, walk.pieces);
}

fn stretchOf(group: vec3u, piece: u32) -> Stretch {
  let image = piece / walk.piecesPerImage;
  let left = (piece - image * walk.piecesPerImage) * walk.piecePixels;
  let plane = planeAt(image * walk.channels + group.x, vec2u(walk.pixels, 1));
  return Stretch(plane, image, left, min(left + walk.piecePixels, walk.pixels));
}

// Stores a workgroup's sum in row `row` of an output of [rows, channels].
fn storeSum(group: vec3u, row: u32, sum: f32) {
  parts[group.y * walk.partStride + row * walk.channels + group.x] = sum;
}
