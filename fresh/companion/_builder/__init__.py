"""What runs the kernels: jobs, the site, and its delivery."""

import sys

# Where JupyterLab is installed, jsonschema spends a second of every process on a URL grammar that
# no notebook needs. It treats the module as optional.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
