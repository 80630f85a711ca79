// The records that TypeScript writes into WebAssembly memory and AssemblyScript reads. Both compile this file.
// A field's constant is its position in 32-bit words.

/** A node: its own split, and the edge that leads to it from its parent. Nodes are numbered across the forest. */
export const NODE_WORDS = 16;
/** The children. A leaf is its own left and right child, so that a descent can run on past it. */
export const NODE_LEFT = 0;
export const NODE_RIGHT = 1;
/** The column of bins that the split reads. */
export const NODE_COLUMN = 2;
/** A bin goes left when (bin - LOW) mod 65536 <= SPAN: a range that may wrap round to take in the missing bin, 0. */
export const NODE_LOW = 3;
export const NODE_SPAN = 4;
/** Or, unless this is -1, when its bit is set in the SPAN bytes at this offset among the sets. */
export const NODE_SET = 5;
export const NODE_PARENT = 6;
/** The feature that the edge tests. */
export const NODE_FEATURE = 7;
/** The depth of the nearest edge above that tests the same feature, or 0. */
export const NODE_SAME_DEPTH = 8;
/** The feature's place among the path's distinct features, in order of first appearance. */
export const NODE_SLOT = 9;
/** How many distinct features, and how many edges, lie between the root and this node. */
export const NODE_DISTINCT = 10;
export const NODE_DEPTH = 11;
/** Float64: the share of the parent's cover that takes the edge. */
export const NODE_SHARE = 12;
/** Float64: the product of such shares over the edges above that test the same feature. */
export const NODE_KEPT = 14;

/** A unit of work: a subtree, for one output. */
export const UNIT_WORDS = 8;
export const UNIT_NODE = 0;
/** One past the subtree's last node. */
export const UNIT_END = 1;
/** Added to a node's number, this gives the place of its value for the unit's output. */
export const UNIT_VALUES = 2;
/** For a block or a leaf, the byte offset of its table in the arena; for a walk, of its quadrature rule. */
export const UNIT_DATA = 3;
/** For a block, the bits in its index; for a walk, its quadrature points. */
export const UNIT_SIZE = 4;
/** For a walk, the rows that it takes at a time. */
export const UNIT_ROWS = 5;
/** Float64, written by a prediction: the tree's expected value. */
export const UNIT_MEAN = 6;

/** Units that are worked on together. Only blocks come more than one to a group. */
export const GROUP_WORDS = 6;
export const GROUP_KIND = 0;
export const GROUP_OUTPUT = 1;
export const GROUP_UNIT = 2;
export const GROUP_UNITS = 3;
/** Where the result columns of a table entry are listed, and how many there are: always an even number. */
export const GROUP_COLUMNS = 4;
export const GROUP_WIDTH = 5;

export const KIND_PREDICT = 0;
export const KIND_BLOCKS = 1;
export const KIND_WALK = 2;
export const KIND_PAIRS = 3;

/** The job: where everything is, and its sizes. */
export const JOB_WORDS = 19;
export const JOB_NODES = 0;
export const JOB_SETS = 1;
export const JOB_VALUES = 2;
export const JOB_UNITS = 3;
export const JOB_GROUPS = 4;
export const JOB_COLUMN_LISTS = 5;
export const JOB_LEAF_WEIGHTS = 6;
export const JOB_RULES = 7;
export const JOB_BETAS = 8;
/** The most distinct features on any path. */
export const JOB_LONGEST = 9;
/** Bins lie as [tile][column][row]. These are the bytes from one column to the next, and one tile to the next. */
export const JOB_BIN_STRIDE = 10;
export const JOB_BIN_TILE = 11;
export const JOB_TILE_ROWS = 12;
export const JOB_BACKGROUND = 13;
export const JOB_BACKGROUND_ROWS = 14;
export const JOB_BACKGROUND_WEIGHTS = 15;
/** A tile of results lies as [output][column][row]: the features or their pairs, a spare column, the prediction. */
export const JOB_RESULT_STRIDE = 16;
export const JOB_RESULT_COLUMNS = 17;
/** 1 where pairs of features are wanted too. */
export const JOB_INTERACTIONS = 18;

/** The most bits in a block's index, and so the most distinct features on a tabulated path. */
export const MOST_BITS = 16;
export const MOST_BLOCKS_IN_GROUP = 16;
/** The most rows in a tile. */
export const MOST_TILE_ROWS = 4096;
/** Rows are tested this many at a time, so buffers of bins and patterns are padded to a multiple of it. */
export const ROW_STEP = 32;
/** The bytes of one row of leaf weights: a float64 for each of at most MOST_BITS / 2 quadrature points. */
export const WEIGHT_BYTES = 64;
/** Leaf weights lie as [path length][series][count][point]; see `leafWeights`. */
export const WEIGHT_SERIES = 6;
