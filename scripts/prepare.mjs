// npm runs this after an install, before a pack, and in its own clone of a git URL.
import { bundle, install, isInstalled } from './lib/project.mjs';

if (!isInstalled()) install();
bundle();
