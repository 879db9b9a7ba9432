"""HiGHS alone, on the whole model as `commgrid export` writes it: the best that any peer on HiGHS could do.

Run on a folder, it solves to the benchmark's gap; or, given a cost too, until it has a schedule that cheap.
"""

import json
import sys
from pathlib import Path

import highspy

from benchmarks.work import GAP

MODEL_FILE = "model.mps"

if __name__ == "__main__":
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", GAP)
    if len(sys.argv) > 2:
        highs.setOptionValue("objective_target", float(sys.argv[2]) + GAP * abs(float(sys.argv[2])))
    highs.readModel(str(Path(sys.argv[1]) / MODEL_FILE))
    highs.run()
    print(json.dumps({"cost": highs.getObjectiveValue()}))
