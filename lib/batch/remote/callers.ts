// Names the kinds of patch task, for a process that runs the plans of others.
import './filter.js';
import './predict.js';
import './save.js';
import './statistics.js';
