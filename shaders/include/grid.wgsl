// A grid of more than 65,535 workgroups runs as several dispatches. These give a place in the whole.

// The workgroup size of kernels whose threads work alone.
const THREADS = 64;

struct Grid { gridOrigin: vec3u }
var<uniform> grid: Grid;

fn workgroupOf(workgroupId: vec3u) -> vec3u {
  return grid.gridOrigin + workgroupId;
}

// For a one-dimensional grid of workgroups of THREADS.
fn threadOf(globalId: vec3u) -> u32 {
  return grid.gridOrigin.x * THREADS + globalId.x;
}
