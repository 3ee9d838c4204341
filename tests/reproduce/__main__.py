"""Run the notebooks, check what they leave, and write the report and its sheet."""

import shutil
import sys
import tempfile
from pathlib import Path

from tests import builds

from . import tools

OUT = builds.ROOT / "_build" / "reproduce"


def main(out=OUT):
    for name in ("figures", "notebooks", "results"):  # an earlier run must not pass for this one
        shutil.rmtree(out / name, ignore_errors=True)
        (out / name).mkdir(parents=True)
    for name in ("report.txt", "points.csv", "sheet.png"):
        (out / name).unlink(missing_ok=True)

    with tempfile.TemporaryDirectory() as scratch:
        tools.leave_personal_settings_out(Path(scratch))
        # Matplotlib reads its settings as it is imported. It also lists the fonts for the kernels.
        from . import coauthor, report, sheet

        failed_steps = tools.run_all(out, Path(scratch))
        text, passed = report.written(out, failed_steps)
        coauthor.points(out / "figures").to_csv(out / "points.csv", index=False)
        sheet.drawn(out / "figures").savefig(out / "sheet.png", dpi=130)
    (out / "report.txt").write_text(text, encoding="utf-8")
    print(f"The figures, their data, sheet.png and this report are in {out}\n\n{text}", end="")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
