// Takes a block of rows down every tree. The layout is described in ./index.ts.

/** The address of the step that a row takes next. */
@inline function follow(step: usize, row: usize): usize {
  const isHigh = load<f64>(load<u32>(step, 8) + row) > load<f64>(step);
  return load<u32>(step + ((isHigh as usize) << 2), 12);
}


@inline function addLeaf(step: usize, sums: usize, width: usize): void {
  const values = load<u32>(step, 20);
  for (let at: usize = 0; at < width; at += 8) store<f64>(sums + at, load<f64>(sums + at) + load<f64>(values + at));
}

/** `rows` is rounded up to a multiple of six, which go down together so that their waits for memory overlap. */
export function walk(trees: usize, treeCount: usize, rows: usize, sums: usize, outputs: usize): void {
  const stride = outputs * 8;
  for (let tree = trees; tree < trees + treeCount * 16; tree += 16) {
    const root: usize = load<u32>(tree);
    const width: usize = load<u32>(tree, 8) * 8;
    const sure = load<u32>(tree, 12);
    let at = sums + load<u32>(tree, 4) * 8;
    for (let row: usize = 0; row < rows * 8; row += 48, at += 6 * stride) {
      let a = root,
        b = root,
        c = root,
        d = root,
        e = root,
        f = root;
      for (let depth: u32 = 1; ; depth++) {
        a = follow(a, row);
        b = follow(b, row + 8);
        c = follow(c, row + 16);
        d = follow(d, row + 24);
        e = follow(e, row + 32);
        f = follow(f, row + 40);
        if (depth < sure) continue;
        if (
          !(load<u32>(a, 8) | load<u32>(b, 8) | load<u32>(c, 8) | load<u32>(d, 8) | load<u32>(e, 8) | load<u32>(f, 8))
        )
          break;
      }
      addLeaf(a, at, width);
      addLeaf(b, at + stride, width);
      addLeaf(c, at + 2 * stride, width);
      addLeaf(d, at + 3 * stride, width);
      addLeaf(e, at + 4 * stride, width);
      addLeaf(f, at + 5 * stride, width);
    }
  }
}
