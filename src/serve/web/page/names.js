// What the configuration says of each point, for its lamp and for its tag in the diagram.

/**
 * A point has the name of its first named entry, and is an alarm if any entry says so. C1 also
 * has the entries of key.C1, after its own.
 * @type {(points: Point[]) => Names}
 */
export function namesOf(points) {
  /** @type {Names} */
  const names = new Map();
  /** @type {(point: Point) => number} */
  const rank = ({ point }) => Number(point.startsWith("key."));
  const entries = points.filter(({ name, alarm }) => name || alarm);

  for (const { point, name, units, alarm } of entries.sort((a, b) => rank(a) - rank(b))) {
    const id = point.replace(/^key\./, "");
    const naming = names.get(id) || { name: null, units: null, isAlarm: false };

    if (!naming.name) Object.assign(naming, { name, units });
    if (alarm) naming.isAlarm = true;
    names.set(id, naming);
  }
  return names;
}
