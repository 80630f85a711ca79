export { compareExplainers, type CompareExplainersOptions, type Contestant } from "./compare.js";
export { characterization, fidelity, fidelityCurve, fidelityCurveArea } from "./fidelity.js";
export type { Fidelity, FidelityCurve, FidelityCurveOptions, FidelityOptions } from "./fidelity.js";
export { groundTruthAgreement, type Agreement, type AgreementOptions } from "./ground-truth.js";
export { unfaithfulness, type UnfaithfulnessOptions } from "./unfaithfulness.js";
