export type { ContextRecord } from "../context/record.js";
export type { ContextView } from "../context/view.js";
export { BusError, type ErrorCode } from "../errors.js";
export type { OperationName } from "../operations/all.js";
export { type Change, type Client, type ClientOptions, createClient } from "./client.js";
export type { CallOptions, Input, Output } from "./operations.js";
