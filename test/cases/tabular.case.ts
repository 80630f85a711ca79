import { describeCases } from "../shap/reference.js";
import { shared } from "./shared.js";

describeCases(shared("cases/tabular"));
