"""Statements 1111 and 1112, and the text FORMATs, which the two 1620 listings have in common."""

from typing import Any

from traffic68.machines.computer import Computer, Halt
from traffic68.machines.faults import Status
from traffic68.machines.formats.edits import parse_format

FORMATS = {
    3: parse_format("' ENTER NEW DATA'"),
    5: parse_format("' ERROR RUN OUT'"),
    6: parse_format("' END OF PROGRAM'"),
    9: parse_format("' ROW COL    HV        VV       HINV      VINV     D.VAR      ZH        ZV '"),
}


def end_of_program(ibm: Computer[Any], ITER: int) -> Status:
    # 1111
    ibm.punch(6)
    ibm.type(3)
    # quirk: the cards look the same whether the job converged or ran out of iterations
    met_twice = ibm.tolerance_met_at is not None and ibm.tolerance_met_at < ITER
    return Status.CONVERGED if met_twice else Status.ITERATION_LIMIT


def error_run_out(ibm: Computer[Any], cause: str) -> Status:
    # 1112
    ibm.type(5)
    ibm.print("STOP")
    raise Halt(Status.ERROR_RUN_OUT, f"ERROR RUN OUT, because {cause}")
