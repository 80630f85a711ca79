import * as chem from "../../src/chem.js";
import * as gnn from "../../src/gnn.js";
import * as graph from "../../src/graph.js";
import * as library from "../../src/index.js";
import { graphModelsOf, graphScopeOf } from "./graph-cases.mjs";

const everything = { ...library, ...graph, ...gnn, ...chem };

export const graphModels = (): Promise<any> => graphModelsOf(everything);
export const graphScope = (): Promise<any> => graphScopeOf(everything);
