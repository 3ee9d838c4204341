"""Names that a build, its kernels and the site share. Importing them costs nothing."""

BUILD_VARIABLE = "FRESH_BUILD_DIRECTORY"
MARK = "fresh"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
KERNEL = "fresh-build"
