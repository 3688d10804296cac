/** Past these a NetCDF or HDF5 file is refused before anything large is allocated. */
export const FILE_LIMITS = {
  /** A NetCDF-3 header, or any one structure of an HDF5 file. */
  headerBytes: 64 * 2 ** 20,
  /** All that is parsed to open one HDF5 group or to index one variable. */
  metadataBytes: 512 * 2 ** 20,
  /** Dims, variables or attributes in one list. */
  listLength: 2 ** 17,
  /** Values of one attribute that is not text. */
  attributeLength: 2 ** 22,
  /** Dims of one variable. */
  dims: 32,
  /** Of datatypes, trees, groups and soft links. */
  nesting: 32,
  /** One chunk, decompressed. */
  chunkBytes: 2 ** 31 - 1024,
  /** Elements of one HDF5 variable, which need not be stored. */
  elements: 2 ** 42,
  /** Chunks of one variable: those that are stored, and those along any one axis. */
  chunkCount: 2 ** 23,
  /** An index coordinate, which is read as the file opens. */
  indexLength: 2 ** 27,
} as const;
