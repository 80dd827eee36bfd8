export type { ContextRecord } from "../core/context/record.js";
export type { ContextView } from "../core/context/view.js";
export { BusError, type ErrorCode } from "../core/errors.js";
export type { OperationName } from "../features/catalogue.js";
export { type Change, type Client, type ClientOptions, createClient } from "./client.js";
export type { CallOptions, Input, Output } from "./operations.js";
