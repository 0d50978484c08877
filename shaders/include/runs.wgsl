// A run is four neighbours in a row, from a column that is a multiple of four. Where every row is whole
// runs (ALIGNED), a run is one vec4 access, which costs a CPU adapter half as much as four of f32.

#if ALIGNED
alias Cell = vec4f;
#else
alias Cell = f32;
#endif

// One channel of one image.
struct Plane { start: u32, width: u32, height: u32 }

fn planeAt(index: u32, size: vec2u) -> Plane {
  return Plane(index * size.x * size.y, size.x, size.y);
}

// A coordinate of -1 wraps around, and so lies outside too.
fn contains(plane: Plane, x: u32, y: u32) -> bool {
  return (x < plane.width) & (y < plane.height);
}

// All bits, or none. CPU adapters branch slowly, and SwiftShader selects slowly too.
fn bitsIf(condition: bool) -> u32 {
  return 0 - u32(condition);
}

// Zero outside the plane. Indices are shifted because SwiftShader would divide lane by lane.
fn loadElement(source: ptr<storage, array<Cell>>, plane: Plane, x: u32, y: u32) -> f32 {
  let inside = bitsIf(contains(plane, x, y));
  let at = (plane.start + y * plane.width + x) & inside;
#if ALIGNED
  return bitcast<f32>(bitcast<u32>(source[at >> 2][at & 3]) & inside);
#else
  return bitcast<f32>(bitcast<u32>(source[at]) & inside);
#endif
}

fn loadRun(source: ptr<storage, array<Cell>>, plane: Plane, x: u32, y: u32) -> vec4f {
#if ALIGNED
  let inside = bitsIf(contains(plane, x, y));
  let at = (plane.start + y * plane.width + x) & inside;
  return bitcast<vec4f>(bitcast<vec4u>(source[at >> 2]) & vec4u(inside));
#else
  return vec4f(
    loadElement(source, plane, x, y),
    loadElement(source, plane, x + 1, y),
    loadElement(source, plane, x + 2, y),
    loadElement(source, plane, x + 3, y),
  );
#endif
}

// Cheaper, for a run that starts inside the plane. What overhangs the row repeats its last pixel.
fn loadInside(source: ptr<storage, array<Cell>>, plane: Plane, x: u32, y: u32) -> vec4f {
  let at = plane.start + y * plane.width + x;
#if ALIGNED
  return source[at >> 2];
#else
  let each = at + min(vec4u(0, 1, 2, 3), vec4u(plane.width - 1 - x));
  return vec4f(source[each.x], source[each.y], source[each.z], source[each.w]);
#endif
}

// The run must start inside the plane; what overhangs the row is dropped.
fn storeRun(destination: ptr<storage, array<Cell>, read_write>, plane: Plane, x: u32, y: u32, run: vec4f) {
  let at = plane.start + y * plane.width + x;
#if ALIGNED
  destination[at >> 2] = run;
#else
  for (var i = 0u; i < min(4, plane.width - x); i++) {
    destination[at + i] = run[i];
  }
#endif
}

// For kernels with a thread for each run of a band of rows.
struct RunPlace { plane: u32, x: u32, y: u32 }

fn runOfThread(thread: u32, size: vec2u, bandHeight: u32) -> RunPlace {
  let runsPerRow = (size.x + 3) / 4;
  let bandsPerPlane = (size.y + bandHeight - 1) / bandHeight;
  let band = thread / runsPerRow;
  let plane = band / bandsPerPlane;
  return RunPlace(plane, 4 * (thread - band * runsPerRow), bandHeight * (band - plane * bandsPerPlane));
}
