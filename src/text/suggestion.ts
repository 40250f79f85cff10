/** For messages about a name that does not exist. */
import { closestMatch } from "leven";

/** "did you mean …?", if one of the names is a slip of the finger away. */
export function didYouMean(typed: string, names: readonly string[]): string | undefined {
  const near = closestMatch(typed, names, { maxDistance: typed.length > 4 ? 2 : 1 });
  return near && `did you mean ${near}?`;
}
