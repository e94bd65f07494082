export interface Point {
  readonly x: number;
  readonly y: number;
}

/** From its top left corner. */
export interface Rectangle extends Point {
  readonly width: number;
  readonly height: number;
}

export function centreOf({ x, y, width, height }: Rectangle): Point {
  return { x: x + width / 2, y: y + height / 2 };
}

export function overlap(a: Rectangle, b: Rectangle): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

/** Undefined if there are none. */
export function boundsOf(rectangles: readonly Rectangle[]): Rectangle | undefined {
  const [first] = rectangles;
  return (
    first &&
    rectangles.reduce((a, b) => {
      const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
      return {
        x,
        y,
        width: Math.max(a.x + a.width, b.x + b.width) - x,
        height: Math.max(a.y + a.height, b.y + b.height) - y,
      };
    }, first)
  );
}

/** Of those that lie that way from `from`, the nearest. To be off to one side counts threefold. */
export function nextToward<Key>(
  from: Point,
  way: Point,
  points: Iterable<readonly [Key, Point]>,
): Key | undefined {
  let best: { readonly key: Key; readonly cost: number } | undefined;
  for (const [key, { x, y }] of points) {
    const ahead = (x - from.x) * way.x + (y - from.y) * way.y;
    const cost = ahead + 3 * Math.abs((x - from.x) * way.y + (y - from.y) * way.x);
    if (ahead > Math.abs(way.x) * 40 && cost < (best?.cost ?? Infinity)) best = { key, cost };
  }
  return best?.key;
}
