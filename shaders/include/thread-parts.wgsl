// For sums over a channel in which each thread of a plane writes a part of its own for sum-parts.wgsl.

struct ThreadParts { threadsPerPlane: u32, partStride: u32 }
var<uniform> threadParts: ThreadParts;
var<storage, read_write> parts: array<f32>;

fn partOf(thread: u32, plane: u32, channels: u32) -> u32 {
  return thread - (plane - plane / channels) * threadParts.threadsPerPlane;
}
