import { ArgumentError } from '../../base/index.js';
import type { ByName } from '../../labeled/index.js';
import { IterableDataset } from '../datasets.js';
import type { ItemSource } from '../datasets.js';
import { BatchGenerator } from '../generator/generator.js';
import { ItemSupply } from './item-supply.js';
import { PatchSupply } from './supply.js';
import type { Supply, SupplyOptions } from './supply.js';

/** What batches are made from: patches, several sets of them by name, or a dataset. */
export type BatchInput = ItemSource | ByName<ItemSource> | IterableDataset<unknown, unknown>;

const preprocesses = (input: unknown): boolean =>
  input instanceof BatchGenerator && input.preprocesses;

/** The gather kernel builds the batches, unless a user's function has to see each item. */
export function openSupply(
  input: BatchInput,
  targets: ItemSource | ByName<ItemSource> | undefined | null,
  options: SupplyOptions,
): Supply {
  const dataset = input instanceof IterableDataset ? input : undefined;
  if (dataset?.y && targets)
    throw new ArgumentError('The dataset has targets already; leave out y');
  const x = dataset?.x ?? input;
  const y = targets === null ? undefined : (targets ?? dataset?.y);
  const [transform, targetTransform] = [dataset?.transform, y && dataset?.targetTransform];
  if (!transform && !targetTransform && !preprocesses(x) && !preprocesses(y)) {
    return new PatchSupply(x, y, options);
  }
  const checked = new IterableDataset(x as ItemSource, { y: y as ItemSource | undefined });
  return new ItemSupply(checked.x, { y: checked.y, transform, targetTransform }, options);
}
