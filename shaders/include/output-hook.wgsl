// The last step of an epilogue. A fusion rule can supply a function of its own in this file's place.
fn outputHook(run: vec4f, plane: Plane, x: u32, y: u32) -> vec4f {
  return run;
}
