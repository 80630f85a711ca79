import { openStore } from "../../src/postgres.js";
import { suite } from "./suite/index.js";
import { storesIn } from "./support.js";

suite(storesIn(() => openStore()));
