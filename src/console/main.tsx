import "./no-eval.js";
import "./styles/theme.css";
import "./styles/layout.css";
import "./styles/parts.css";
import "./styles/lists.css";
import "./styles/figures.css";
import "./styles/print.css";
import { render } from "preact";
import { App } from "./app.js";

render(<App />, document.body);
