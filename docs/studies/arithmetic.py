"""What the machines' arithmetic changed: totals, iterations and the second derivative."""

import numpy as np

import traffic68
from traffic68.programs import assignment
from traffic68.programs.runner import run_job, switch_on

STAND_INS = ("one-quadrant", "two-quadrants", "four-quadrants", "heavy", "second-copy")
AT_A_NODE = ("D", "AI", "ZH", "ZV", "AHV", "AVV", "LCH", "LCV")


def second_derivatives(name: str) -> np.ndarray:
    """DDH in hexadecimal over DDH in double, from the same storage, at each node of a finished job.

    Statement 930's sums are kept only for the last node revised, so each in turn is moved there.
    """
    deck = traffic68.read_deck(name)
    finished, _ = switch_on(deck, "period")
    finished.load(deck.jobs[0].words(finished.arithmetic), (), 1)
    run_job(finished, "assignment")
    ratios = []
    for k, (rows, columns) in deck.jobs[0].quadrants.items():
        for i, j in list(np.ndindex(rows, columns))[:-1]:
            found = []
            for arithmetic in ("period", "double"):
                ibm, _ = switch_on(deck, arithmetic)
                core = ibm.core
                core.K, core.LN, core.LM = 1, 1, 2
                for table in ("AK0", "AK", "AK1"):
                    getattr(core, table)[:] = getattr(finished.core, table)
                for array in AT_A_NODE:
                    getattr(core, array)[1, 1, 1] = getattr(finished.core, array)[k, i + 1, j + 1]
                ibm.run(assignment.revise_splits)
                found.append(np.diff(core.AHI1[1:4], 2)[0] + np.diff(core.AHI2[1:4], 2)[0])
            ratios.append(found[0] / found[1])
    return np.array(ratios)


def main() -> None:
    print(
        "| Deck | Period | Single | Double | Period less double |\n| --- | --- | --- | --- | --- |"
    )
    for name in ("example1", "example2", "example3", *STAND_INS):
        jobs = [
            traffic68.replay(name, arithmetic=a).jobs[0] for a in ("period", "single", "double")
        ]
        cells = [
            f"{job.objective:,.4f} in {job.iterations}" if job.ok else job.status for job in jobs
        ]
        change = jobs[0].objective - jobs[2].objective
        print(
            f"| {name}{' (stand-in)' * (name in STAND_INS)} | {' | '.join(cells)} | {change:+.4f} |"
        )
    print("\n| Stand-in | Nodes | Median error in DDH | Out by over 100% | Zero or negative |")
    print("| --- | --- | --- | --- | --- |")
    for name in STAND_INS:
        ratios = second_derivatives(name)
        errors = np.abs(ratios - 1)
        cells = (len(ratios), f"{np.median(errors):.1%}", (errors > 1).sum(), (ratios <= 0).sum())
        print(f"| {name} | {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    main()
