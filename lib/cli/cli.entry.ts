#!/usr/bin/env node
// These install the families of methods on DataArray and Dataset.
import '../labeled/public.js';
import '../labeled/chunked/public.js';
import '../labeled/analysis/public.js';
import '../labeled/time/public.js';
import { main } from './main.js';

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
