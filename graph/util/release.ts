/** Extracts the release from a VPP's version, such as `22.02`. Releases sort correctly as text. */
export function releaseOf(version: string | undefined): string | undefined {
  return /\d\d\.\d\d/.exec(version ?? '')?.[0];
}
