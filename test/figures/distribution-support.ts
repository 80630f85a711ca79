import * as distribution from "../../src/distribution.js";
import * as library from "../../src/index.js";
import { distributionScopeOf } from "./distribution-cases.mjs";

export const distributionScope = (): Promise<any> => distributionScopeOf({ ...library, ...distribution });
