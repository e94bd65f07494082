import '../no-eval.js';
import { COLOUR_NAMES, cssColour } from '../drawing/theme.js';
import { SavedSource } from '../sources.js';
import { Page } from './page.js';

for (const name of COLOUR_NAMES) document.documentElement.style.setProperty(`--${name}`, cssColour(name));

const saved = document.getElementById('saved');

new Page(saved ? new SavedSource(JSON.parse(saved.textContent)) : undefined);
