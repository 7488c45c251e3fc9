import * as wenn from "../dist/index.js";
import { testCorpus } from "./corpus.mjs";

testCorpus(wenn);
