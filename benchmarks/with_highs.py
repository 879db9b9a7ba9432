"""HiGHS alone, on commgrid's whole matrix, ready made and with no either-or binaries."""

import json
import sys
from pathlib import Path

import highspy
import numpy as np

from benchmarks.work import GAP

MATRIX_FILE = "matrix.npz"


def write_matrix(case_file: Path) -> None:
    from commgrid import load
    from commgrid.model.formulation import Formulation
    from commgrid.scenario.build import build_scenario
    from commgrid.scenario.draws import RandomStreams, draw
    from commgrid.solver.highs import model_arguments
    from commgrid.solver.program import assemble

    program = assemble(Formulation(draw(build_scenario(load(case_file)), RandomStreams())).parts)
    np.savez(case_file.parent / MATRIX_FILE, *model_arguments(program, as_mip=True))


if __name__ == "__main__":
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", GAP)
    with np.load(Path(sys.argv[1]) / MATRIX_FILE) as arrays:
        highs.passModel(*(array if array.ndim else array.item() for array in arrays.values()))
    highs.run()
    print(json.dumps({"cost": highs.getObjectiveValue()}))
