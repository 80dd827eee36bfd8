import { afterAll } from "vitest";
import { cleanUp } from "./database.js";

afterAll(cleanUp);
