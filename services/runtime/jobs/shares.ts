/**
 * Cuts a list into runs of about equal weight, one for each pod, and gives the bounds: pod i has the items
 * [bounds[i], bounds[i + 1]). Runs, and not a deal, so that the pods' results in order are the tasks' in order.
 */
export function shareBounds(weights: ArrayLike<number>, pods: number): number[] {
  let total = 0;
  for (let item = 0; item < weights.length; item++) total += weights[item];
  const bounds = [0];
  for (let item = 0, before = 0; item < weights.length; before += weights[item++]) {
    // An item goes to the pod that its middle falls in.
    while (bounds.length < pods && (before + weights[item] / 2) * pods > total * bounds.length) bounds.push(item);
  }
  while (bounds.length <= pods) bounds.push(weights.length);
  return bounds;
}
