// Lays out a NetCDF-4 file: data as it arrives, then all the metadata, and the superblock last.
import { NameError } from '../../../base/index.js';
import { asarray } from '../../../nd/index.js';
import { HDF5_SIGNATURE } from '../../detect.js';
import { writeAt } from '../../files/output.js';
import { typedAttributes } from '../../netcdf/attributes.js';
import type { AttributeValue } from '../../netcdf/attributes.js';
import type { FilePlan, Group } from '../../netcdf/formats.js';
import type { FormatTraits, RawVariable } from '../../raw.js';
import {
  DIM_ONLY,
  NON_COORDINATE,
  RESERVED_ATTRIBUTES,
  SCALE_ATTRIBUTES,
  SCALE_CLASS,
} from '../conventions.js';
import { MESSAGES } from '../objects.js';
import { UNDEFINED } from '../reader.js';
import { DatasetWriter } from './dataset.js';
import { HeapBuilder, wide, withChecksum } from './fields.js';
import { datatypeOf, dimensionList, groupMessages, objectHeader } from './messages.js';
import { referenceList, valueAttribute } from './messages.js';
import type { NewMessage } from './messages.js';
import { settingsOf } from './settings.js';
import { Space } from './space.js';

/** An object in the file. Headers refer to each other, but their sizes do not depend on addresses. */
interface Item {
  address: number;
  header(heap: HeapBuilder): Buffer;
}

interface Dim {
  readonly id: number;
  readonly users: [Item, number][];
  scale?: Item;
}

type Attributes = ReadonlyMap<string, AttributeValue>;

const SUPERBLOCK_BYTES = 48;
// The names under which the netCDF4 package for Python knows them.
const COMPLEX_TYPES = {
  complex64: '_PFNC_FLOAT_COMPLEX_TYPE',
  complex128: '_PFNC_DOUBLE_COMPLEX_TYPE',
};

function attributeMessages(attributes: Attributes, heap: HeapBuilder): NewMessage[] {
  return [...attributes].map(([name, value]) => valueAttribute(name, value, heap));
}

function scaleMessages({ id, users }: Dim, name: string, heap: HeapBuilder): NewMessage[] {
  return [
    valueAttribute('CLASS', `${SCALE_CLASS}\0`, heap),
    valueAttribute('NAME', `${name}\0`, heap),
    valueAttribute('_Netcdf4Dimid', asarray([id], 'int32'), heap, true),
    ...referenceList(users.map(([{ address }, axis]) => [address, axis])),
  ];
}

class Netcdf4Plan implements FilePlan {
  private readonly space = new Space(SUPERBLOCK_BYTES);
  private readonly items: Item[] = [];
  private readonly writers = new Map<Group, Map<string, DatasetWriter>>();
  private readonly root: Item;
  private dimCount = 0;

  constructor(
    root: Group,
    private readonly traits: FormatTraits,
  ) {
    this.root = this.addGroup(root, true);
    // Refuses an attribute that is too long before any data is written.
    this.metadata();
  }

  async begin(file: Space['file']): Promise<void> {
    this.space.file = file;
  }

  writerFor(group: Group, name: string): DatasetWriter {
    return this.writers.get(group)!.get(name)!;
  }

  async finish(): Promise<void> {
    const { space } = this;
    for (const writers of this.writers.values()) {
      for (const writer of writers.values()) await writer.finish();
    }
    this.metadata();
    await space.append(this.metadata());
    const addresses = [0, UNDEFINED, space.end, this.root.address].map(wide);
    const superblock = withChecksum([
      Buffer.from(HDF5_SIGNATURE, 'latin1'),
      [2, 8, 8, 0],
      ...addresses,
    ]);
    await writeAt(space.file, superblock, 0);
  }

  /** Settles each item's address as if this went at the end, so a second call has them all right. */
  private metadata(): Buffer {
    const heap = new HeapBuilder(this.space.end);
    const headers = this.items.map((item) => item.header(heap));
    const values = heap.finish();
    let address = this.space.end + values.length;
    this.items.forEach(
      (item, i) => ([item.address, address] = [address, address + headers[i].length]),
    );
    return Buffer.concat([values, ...headers]);
  }

  private add(header: Item['header']): Item {
    this.items.push({ address: 0, header });
    return this.items.at(-1)!;
  }

  private attributesOf(
    source: Group | RawVariable,
    owner: string,
    isScale = false,
  ): Map<string, AttributeValue> {
    const passesForScale = isScale || source.attrs.CLASS === SCALE_CLASS;
    const reserved = Object.keys(source.attrs).find(
      (name) => RESERVED_ATTRIBUTES.has(name) || (passesForScale && SCALE_ATTRIBUTES.has(name)),
    );
    if (reserved)
      throw new NameError(
        `NetCDF-4 keeps the attribute '${reserved}' of ${owner} for itself; rename it`,
      );
    return typedAttributes(source, owner, this.traits);
  }

  private addGroup(group: Group, isRoot: boolean): Item {
    const links = new Map<string, Item>();
    const link = (name: string, item: Item): void => {
      if (links.has(name))
        throw new NameError(`'${name}' names both a group and a variable or dim`);
      links.set(name, item);
    };
    this.writers.set(group, new Map());
    for (const [dtype, name] of Object.entries(COMPLEX_TYPES) as [
      keyof typeof COMPLEX_TYPES,
      string,
    ][]) {
      if (![...group.variables.values()].some(({ data }) => data.dtype === dtype)) continue;
      link(
        name,
        this.add(() => objectHeader([[MESSAGES.datatype, datatypeOf(dtype)]], [])),
      );
    }
    const dims = new Map<string, Dim>(
      [...group.dims.keys()].map((name) => [name, { id: this.dimCount++, users: [] }]),
    );
    for (const [name, dim] of dims) {
      if (group.variables.get(name)?.dims[0] !== name) link(name, this.addDim(group, name, dim));
    }
    for (const [name, variable] of group.variables) {
      const isHidden = dims.has(name) && variable.dims[0] !== name;
      link(isHidden ? NON_COORDINATE + name : name, this.addVariable(group, name, dims));
    }
    for (const [name, child] of group.groups) link(name, this.addGroup(child, false));
    const attributes = this.attributesOf(group, 'the dataset');
    if (isRoot) attributes.set('_NCProperties', 'version=2,xbatch=1');
    const isStrict = isRoot && this.traits.name === 'NETCDF4_CLASSIC';
    return this.add((heap) =>
      objectHeader(groupMessages([...links].map(([name, { address }]) => [name, address])), [
        ...attributeMessages(attributes, heap),
        ...(isStrict ? [valueAttribute('_nc3_strict', asarray([1], 'int32'), heap, true)] : []),
      ]),
    );
  }

  /** A dim without a coordinate is a dataset that holds no data. */
  private addDim(group: Group, name: string, dim: Dim): Item {
    const [size, isUnlimited] = [group.dims.get(name)!, group.unlimitedDims.includes(name)];
    const settings = { itemBytes: 4, filters: [], chunks: isUnlimited ? [1] : undefined };
    const layout = {
      type: 'float32',
      shape: [size],
      isUnlimited: [isUnlimited],
      isEmpty: true,
      ...settings,
    } as const;
    const messages = new DatasetWriter(this.space, layout).messages();
    const label = DIM_ONLY + String(size).padStart(10);
    return (dim.scale = this.add((heap) =>
      objectHeader(messages, scaleMessages(dim, label, heap)),
    ));
  }

  private addVariable(group: Group, name: string, allDims: ReadonlyMap<string, Dim>): Item {
    const variable = group.variables.get(name)!;
    const dims = variable.dims.map((dim) => allDims.get(dim)!);
    const isScale = variable.dims[0] === name;
    const attributes = this.attributesOf(variable, `'${name}'`, isScale);
    const isUnlimited = variable.dims.map((dim) => group.unlimitedDims.includes(dim));
    const writer = new DatasetWriter(this.space, {
      ...settingsOf(variable, name, isUnlimited),
      type: variable.encoding.dtype!,
      shape: variable.data.shape,
      isUnlimited,
      fill: attributes.get('_FillValue'),
    });
    this.writers.get(group)!.set(name, writer);
    const dimMessages = (heap: HeapBuilder): NewMessage[] => [
      valueAttribute(
        '_Netcdf4Coordinates',
        asarray(
          dims.map(({ id }) => id),
          'int32',
        ),
        heap,
      ),
      ...(isScale
        ? scaleMessages(dims[0], name, heap)
        : [
            dimensionList(
              dims.map(({ scale }) => scale!.address),
              heap,
            ),
          ]),
    ];
    const item = this.add((heap) =>
      objectHeader(writer.messages(), [
        ...(dims.length > 0 ? dimMessages(heap) : []),
        ...attributeMessages(attributes, heap),
      ]),
    );
    if (isScale) dims[0].scale = item;
    else dims.forEach(({ users }, axis) => users.push([item, axis]));
    return item;
  }
}

export function planNetcdf4(root: Group, traits: FormatTraits): FilePlan {
  return new Netcdf4Plan(root, traits);
}
