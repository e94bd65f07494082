import type { Family } from './addresses.js';
import type { Box, Route } from './model.js';

export const routeCommand = (verb: 'add' | 'del', { prefix, table, via }: Route) =>
  `ip route ${verb} ${prefix} table ${table} via ${via}`;

export function addRoute(route: Route): Route {
  route.box.cli.push(routeCommand('add', route));
  return route;
}

export const ipWord = (family: Family) => (family === 4 ? 'ip' : 'ip6');

export function bindTable(box: Box, name: string, family: Family, table: number): void {
  if (table === 0) return;
  const create = `${ipWord(family)} table add ${table}`;
  if (!box.cli.includes(create)) box.cli.push(create);
  box.cli.push(`set interface ${ipWord(family)} table ${name} ${table}`);
}
