export { combine, product, rectify, step, sumEachColumn, sumEachRow, transpose } from "./dense.as";
export { edgeDots, propagate, segmentMax, segmentSoftmax } from "./sparse.as";
