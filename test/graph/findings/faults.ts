import * as cables from './faults-of/cables.js';
import * as labels from './faults-of/labels.js';
import * as links from './faults-of/links.js';
import * as routers from './faults-of/routers.js';
import * as wiring from './faults-of/wiring.js';

const ALL = [wiring, cables, links, labels, routers];

export const FAULTS = ALL.flatMap((each) => each.FAULTS);

export const NEAR_MISSES = Object.fromEntries(ALL.flatMap((each) => Object.entries(each.NEAR_MISSES)));
