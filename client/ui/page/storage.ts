// Kept for as long as the tab. A frame of another site may have no storage at all.

function keyOf(name: string): string {
  return `vppscope ${location.pathname} ${name}`;
}

export function recall(name: string): string | undefined {
  try {
    return sessionStorage.getItem(keyOf(name)) ?? undefined;
  } catch {
    return undefined;
  }
}

export function keep(name: string, value: string): void {
  try {
    sessionStorage.setItem(keyOf(name), value);
  } catch {
    // It then lasts until the page is loaded again.
  }
}
