"""Appendix II, second program (IBM 1620): investment with a fixed system budget, section 5-2.

Departures: ``main`` returns how the job ended, as in ``investment``; and a watchdog stands in for
the operator who would have noticed that the inner loop was never going to end.
"""

from traffic68.decks.layout import nodes
from traffic68.machines.computer import Computer
from traffic68.machines.engines.storage import Grid, kernel
from traffic68.machines.faults import Status
from traffic68.machines.formats.edits import parse_format
from traffic68.programs import endings
from traffic68.programs.watchdog import Watchdog

FORMATS = {
    **endings.FORMATS,
    2: parse_format("7E10.4"),
    4: parse_format("2I4", "7E10.4"),
    7: parse_format("I3", "4E15.4"),
    8: parse_format("3E20.6"),
    11: parse_format("7E11.4"),
}


class Core:
    N: int  # rows
    M: int  # columns
    IC: int  # most iterations
    NC1: int  # a table is punched every NC1 iterations
    ITER: int
    KEYSO: int  # 1 once the tolerance has been met
    NC: int  # the iteration of the next table
    DELTA: float  # tolerance on the relative change of COST
    DELTB: float  # that change
    T: float  # cost of an hour
    GI: float  # the budget
    AKK1: float  # multiple of the Newton step taken on a split
    S1: float  # largest step on a split
    AK2: float  # multiple of the Newton step taken on an investment; AKK2 is its working copy
    AKK2: float
    SS2: float  # largest step on an investment; S2 is its working copy
    S2: float
    S3: float  # an investment below this is raised to that of equation 71
    S4: float  # largest investment on a link
    DDZ: float  # tolerance on the relative change of Z5
    Z5: float  # the budget's multiplier, the report's z7
    Z5P: float  # the previous Z5
    COST: float
    COSTI: float  # investment
    COSTT: float  # cost of travel time
    COSTP: float  # the previous iteration's COST
    X5: Grid  # investment so far, row by row: the report's x7
    D1: Grid  # investment added to the whole link, not per mile as in `investment`
    D2: Grid
    V: Grid  # the rest are as in `investment`
    AI: Grid
    D3: Grid
    HV: Grid
    VV: Grid
    ZH: Grid
    ZV: Grid
    AL1: Grid
    AL2: Grid
    CH1: Grid
    CH2: Grid
    CH3: Grid
    CV1: Grid
    CV2: Grid
    CV3: Grid
    budget_84: int  # These are not the listing's: 1 chooses the reading or the repair.
    budget_85: int
    budget_107: int
    budget_126: int
    budget_105: int


def main(ibm: Computer[Core]) -> Status:
    core = ibm.core
    read_job(ibm)
    watchdog = Watchdog(core.N * core.M)
    core.KEYSO = 0
    core.ITER = 0
    core.NC = core.NC1
    while True:
        # 1000
        if core.IC < core.ITER:
            return endings.error_run_out(ibm, "the iteration limit IC is negative")
        if core.ITER == core.IC:
            return endings.end_of_program(ibm, core.ITER)
        ibm.attend(core.ITER + 1)
        # 41
        core.ITER += 1
        core.Z5P = 0  # Zero is the same word in every arithmetic.
        if core.ITER == core.IC:
            core.KEYSO = 1  # 43
        ibm.run(load_network)
        core.AKK2 = core.AK2
        core.S2 = core.SS2
        share_out_budget(ibm, watchdog)
        ibm.run(sweep_adjoints)

        if core.NC < core.ITER:
            return endings.error_run_out(ibm, "NC1, the interval between tables, is not positive")
        settled = ibm.run(cost_has_settled)
        ibm.note_tolerance(core.ITER, settled)
        if core.ITER == core.NC:
            core.NC = core.NC + core.NC1  # 182
            table_is_due = True
        elif settled:  # 69
            table_is_due = True
        else:
            core.KEYSO = 0  # 99
            table_is_due = ibm.sense_switch(4)
        if table_is_due:
            punch_table(ibm, with_budget=core.KEYSO == 1 or ibm.sense_switch(3))  # 75
            if not ibm.run(cost_has_settled):  # 96
                core.KEYSO = 0  # 72
            elif core.KEYSO == 1:  # 71
                return endings.end_of_program(ibm, core.ITER)
            else:
                core.KEYSO = 1  # 73

        if ibm.sense_switch(1):  # 98
            core.AKK1, core.S1 = ibm.read_spare("AKK1", "S1")  # 94
        jump = ibm.run(revise_splits)
        if jump == 1112:
            return endings.error_run_out(ibm, "the volume entering a node is negative")
        if jump == 1111:
            endings.end_of_program(ibm, core.ITER)
            return Status.DROPPED
        core.COSTP = core.COST


def read_job(ibm: Computer[Core]) -> None:
    core = ibm.core
    # 100
    core.N, core.M, core.IC, core.NC1 = ibm.read()
    core.DELTA, core.T, core.GI, core.AKK1, core.AK2, core.DDZ = ibm.read()
    DASM1, DASM2, DASM3 = ibm.read()
    core.S1, core.SS2, core.S3, core.S4 = ibm.read()
    ibm.punch(4, core.N, core.M, core.DELTA, core.GI, core.S1, core.SS2, core.S4, DASM1, DASM3)
    core.COSTP = 0
    ibm.read_and_punch(2, core.N, core.M, (core.V, core.AL1, core.AL2))  # 30
    for IJ in nodes(core.N, core.M):
        core.D1[IJ], core.D2[IJ], core.D3[IJ] = DASM1, DASM2, DASM3  # 33
    links = core.CH1, core.CH2, core.CH3, core.CV1, core.CV2, core.CV3
    ibm.read_and_punch(11, core.N, core.M, links)  # 40


def share_out_budget(ibm: Computer[Core], watchdog: Watchdog) -> None:
    """The inner loop: adjust the investments until their multiplier stops moving."""
    core = ibm.core
    watchdog.enter_loop()
    # quirk: this loop has no limit, and can cycle for ever
    while True:
        ibm.run(spend_budget)
        ibm.run(add_up_costs)
        ibm.punch(7, core.ITER, core.T, core.AKK1, core.AKK2)
        ibm.punch(8, core.COST, core.COSTI, core.COSTT)
        ibm.record(core.ITER, core.COST)
        if ibm.sense_switch(2):
            ibm.type(8, core.COST)  # 67
        if ibm.run(multiplier_has_settled):
            return
        core.Z5P = core.Z5  # 212
        ibm.run(revise_investments)
        if ibm.sense_switch(1):
            core.AKK2, core.S2 = ibm.read_spare("AKK2", "S2")  # 104
        # 105
        if core.budget_105:
            # repair: budget-105 shortens the step on each pass, as the operator had to
            ibm.run(shorten_step)
        watchdog.start_pass(ibm.operator, core.D1, core.D2, core.Z5P, core.AKK2, core.S2)
        ibm.attend(core.ITER, watchdog.inner_pass)


def punch_table(ibm: Computer[Core], with_budget: bool) -> None:
    core = ibm.core
    # 183
    ibm.punch(9)
    table = core.HV, core.VV, core.D1, core.D2, core.D3, core.ZH, core.ZV
    ibm.punch_each_node(4, core.N, core.M, *table)  # 90
    if with_budget:
        for I, J in nodes(core.N, core.M):  # 97
            ibm.punch(11, core.X5[I, J], core.Z5)  # 120


@kernel
def load_network(core: Core) -> None:
    N, M, V, AI, HV, VV = core.N, core.M, core.V, core.AI, core.HV, core.VV
    D1, D2, D3 = core.D1, core.D2, core.D3
    for I in range(1, N + 1):  # 42
        for J in range(1, M + 1):  # 50
            if I == N and J == M:  # 22
                # 24
                D3[I, J] = 1.0
                D1[I, J] = 0.0
                D2[I, J] = 0.0
            elif I == N:
                # 23
                D3[I, J] = 1.0
                D2[I, J] = 0.0
            elif J == M:  # 21
                # 26
                D3[I, J] = 0.0
                D1[I, J] = 0.0
            if I == 1 and J == 1:  # 59, 44
                AI[I, J] = V[I, J]  # 45
            elif I == 1:
                AI[I, J] = HV[I, J - 1] + V[I, J]  # 47
            elif J == 1:  # 48
                AI[I, J] = VV[I - 1, J] + V[I, J]  # 51
            else:
                AI[I, J] = HV[I, J - 1] + VV[I - 1, J] + V[I, J]  # 52
            # 46
            HV[I, J] = AI[I, J] * D3[I, J]
            VV[I, J] = AI[I, J] * (1.0 - D3[I, J])


@kernel
def spend_budget(core: Core) -> None:
    """Equations 49 and 64: add up the investments, and cut those that overrun the budget."""
    N, M, GI, X5, D1, D2 = core.N, core.M, core.GI, core.X5, core.D1, core.D2
    for I in range(1, N + 1):  # 103
        for J in range(1, M + 1):  # 60
            if I == N and J == M:  # 202
                # quirk: what 102 invests at the destination escapes the budget but is in COSTI
                X5[I, J] = X5[I, J - 1]  # 204
                continue
            if I == N and J == M - 1:
                # quirk: the last link gets whatever is left
                D1[I, J] = GI - X5[I, J - 1]  # 203
            if I == 1 and J == 1:  # 201, 61
                X5[I, J] = D1[I, J] + D2[I, J]  # 63
            elif J == 1:  # 62
                X5[I, J] = X5[I - 1, M] + D1[I, J] + D2[I, J]  # 65
            else:
                X5[I, J] = X5[I, J - 1] + D1[I, J] + D2[I, J]  # 64
            if X5[I, J] - GI <= 0:  # 66
                continue
            # 79
            AD = D1[I, J] + D2[I, J]
            D1[I, J] = D1[I, J] - (X5[I, J] - GI) * D1[I, J] / AD
            D2[I, J] = D2[I, J] - (X5[I, J] - GI) * D2[I, J] / AD
            X5[I, J] = GI


@kernel
def add_up_costs(core: Core) -> None:
    T, HV, VV, D1, D2, AL1, AL2 = core.T, core.HV, core.VV, core.D1, core.D2, core.AL1, core.AL2
    CH1, CH2, CH3, CV1, CV2, CV3 = core.CH1, core.CH2, core.CH3, core.CV1, core.CV2, core.CV3
    COSTH = COSTV = COSTT = 0.0
    for I in range(1, core.N + 1):
        for J in range(1, core.M + 1):
            COSTH = COSTH + D1[I, J]
            COSTV = COSTV + D2[I, J]
            # 70
            # quirk: it divides by every length, so the destination's link cannot be given none
            COSTT = (
                COSTT
                + (CH2[I, J] * HV[I, J] ** 2 / (D1[I, J] / AL1[I, J] + CH3[I, J])) * AL1[I, J] * T
                + (CV2[I, J] * VV[I, J] ** 2 / (D2[I, J] / AL2[I, J] + CV3[I, J])) * AL2[I, J] * T
                + (CH1[I, J] * HV[I, J] * AL1[I, J] + CV1[I, J] * VV[I, J] * AL2[I, J]) * T
            )
    core.COSTT = COSTT
    core.COSTI = COSTH + COSTV
    core.COST = core.COSTI + COSTT


@kernel
def multiplier_has_settled(core: Core) -> bool:
    """Equation 65: the multiplier, from the last link alone."""
    N, M, T, GI = core.N, core.M, core.T, core.GI
    HV, X5, AL1, CH2, CH3 = core.HV, core.X5, core.AL1, core.CH2, core.CH3
    # 68
    core.DELTB = abs(abs(core.COST - core.COSTP) / core.COST)
    core.Z5 = (
        CH2[N, M - 1] * HV[N, M - 1] ** 2
        / ((GI - X5[N, M - 2]) / AL1[N, M - 1] + CH3[N, M - 1]) ** 2 * T
    )
    DZ: float = abs((core.Z5 - core.Z5P) / core.Z5)
    return DZ - core.DDZ <= 0


@kernel
def revise_investments(core: Core) -> None:
    """A Newton step on each investment, from equations 67 and 68."""
    T, Z5, AKK2, S2, S3, S4 = core.T, core.Z5, core.AKK2, core.S2, core.S3, core.S4
    HV, VV, D1, D2, AL1, AL2 = core.HV, core.VV, core.D1, core.D2, core.AL1, core.AL2
    CH2, CH3, CV2, CV3 = core.CH2, core.CH3, core.CV2, core.CV3
    for I in range(1, core.N + 1):
        for J in range(1, core.M + 1):  # 102
            DH2 = Z5 - CH2[I, J] * HV[I, J] ** 2 * T / (D1[I, J] / AL1[I, J] + CH3[I, J]) ** 2
            DDH2 = (2.0 * CH2[I, J] * HV[I, J] ** 2 * T / AL1[I, J]
                    / (D1[I, J] / AL1[I, J] + CH3[I, J]) ** 3)
            DH3 = Z5 - CV2[I, J] * VV[I, J] ** 2 * T / (D2[I, J] / AL2[I, J] + CV3[I, J]) ** 2
            DDH3 = (2.0 * CV2[I, J] * VV[I, J] ** 2 * T / AL2[I, J]
                    / (D2[I, J] / AL2[I, J] + CV3[I, J]) ** 3)
            AD2 = AKK2 * DH2 / (DDH2 + 0.00000001)
            AD3 = AKK2 * DH3 / (DDH3 + 0.00000001)

            if not AD2 - S2 < 0:  # 127
                AD2 = S2  # 133
            elif AD2 + S2 < 0:  # 131
                AD2 = -S2  # 134
            D1[I, J] = D1[I, J] - AD2  # 135
            if D1[I, J] <= 0:
                D1[I, J] = 0.0  # 123
            if not AD3 - S2 < 0:  # 124
                AD3 = S2  # 137
            elif AD3 + S2 < 0:  # 136
                AD3 = -S2  # 138
            D2[I, J] = D2[I, J] - AD3  # 139
            if D2[I, J] <= 0:
                D2[I, J] = 0.0  # 125

            # reading: budget-126 tests the vertical link's investment in place of this one's
            if (D2[I, J] if core.budget_126 else D1[I, J]) - S3 < 0:  # 126
                # 141
                DT1 = ((CH2[I, J] * T / Z5) ** 0.5 * HV[I, J] - CH3[I, J]) * AL1[I, J]
                if D1[I, J] - DT1 < 0:
                    D1[I, J] = DT1  # 143
            if not D1[I, J] - S4 < 0:  # 142
                D1[I, J] = S4  # 148
            if D2[I, J] - S3 < 0:  # 147
                # 144
                DT2 = ((CV2[I, J] * T / Z5) ** 0.5 * VV[I, J] - CV3[I, J]) * AL2[I, J]
                if D2[I, J] - DT2 < 0:
                    D2[I, J] = DT2  # 146
            if not D2[I, J] - S4 < 0:  # 145, 149
                D2[I, J] = S4  # 150


@kernel
def shorten_step(core: Core) -> None:
    core.AKK2 = 0.9 * core.AKK2


@kernel
def sweep_adjoints(core: Core) -> None:
    """Equations 52 and 53, from the destination back."""
    N, M, T, ZH, ZV, D3 = core.N, core.M, core.T, core.ZH, core.ZV, core.D3
    HV, VV, D1, D2, AL1, AL2 = core.HV, core.VV, core.D1, core.D2, core.AL1, core.AL2
    CH1, CH2, CH3, CV1, CV2, CV3 = core.CH1, core.CH2, core.CH3, core.CV1, core.CV2, core.CV3

    def per_mile(D: float, AL: float) -> float:
        # reading: budget-85 multiplies D1 by the length, in 85 and in 84
        return D * AL if core.budget_85 else D / AL

    for I in range(1, N + 1):  # 211
        for J in range(1, M + 1):  # 80
            LN = N + 1 - I
            LM = M + 1 - J
            NP = LN + 1
            MP = LM + 1
            if LN == N and LM == M:  # 82
                # 83
                D3[LN, LM] = 1.0
                ZH[LN, LM] = 0.0
                ZV[LN, LM] = 0.0
                continue
            if J > 1:  # 81
                # 85
                ZH[LN, LM] = (
                    ZH[LN, MP] * D3[LN, MP]
                    + (CH1[LN, MP] * D3[LN, MP] + 2.0 * CH2[LN, MP] * HV[LN, MP] * D3[LN, MP]
                       / (per_mile(D1[LN, MP], AL1[LN, MP]) + CH3[LN, MP])) * AL1[LN, MP] * T
                    + ZV[LN, MP] * (1.0 - D3[LN, MP])
                    + (CV1[LN, MP] * (1.0 - D3[LN, MP])
                       + 2.0 * CV2[LN, MP] * VV[LN, MP] * (1.0 - D3[LN, MP])
                       / (D2[LN, MP] / AL2[LN, MP] + CV3[LN, MP])) * AL2[LN, MP] * T
                )
                if I == 1:
                    ZV[LN, LM] = ZH[LN, LM]  # 86
                    continue
            # 84
            # reading: budget-84 starts from ZV in place of ZH
            ZV[LN, LM] = (
                (ZV[NP, LM] if core.budget_84 else ZH[NP, LM]) * D3[NP, LM]
                + (CH1[NP, LM] * D3[NP, LM] + 2.0 * CH2[NP, LM] * HV[NP, LM] * D3[NP, LM]
                   / (per_mile(D1[NP, LM], AL1[NP, LM]) + CH3[NP, LM])) * AL1[NP, LM] * T
                + ZV[NP, LM] * (1.0 - D3[NP, LM])
                + (CV1[NP, LM] * (1.0 - D3[NP, LM])
                   + 2.0 * CV2[NP, LM] * VV[NP, LM] * (1.0 - D3[NP, LM])
                   / (D2[NP, LM] / AL2[NP, LM] + CV3[NP, LM])) * AL2[NP, LM] * T
            )
            if J == 1:
                ZH[LN, LM] = ZV[LN, LM]  # 87


@kernel
def cost_has_settled(core: Core) -> bool:
    return core.DELTB - core.DELTA <= 0


@kernel
def revise_splits(core: Core) -> int:
    """A Newton step on each split: equations 69, 70 and 73. Returns the statement to go to."""
    T, AKK1, S1, AI, ZH, ZV = core.T, core.AKK1, core.S1, core.AI, core.ZH, core.ZV
    D1, D2, D3, AL1, AL2 = core.D1, core.D2, core.D3, core.AL1, core.AL2
    CH1, CH2, CH3, CV1, CV2, CV3 = core.CH1, core.CH2, core.CH3, core.CV1, core.CV2, core.CV3
    for I in range(1, core.N + 1):  # 95
        for J in range(1, core.M + 1):  # 101
            if AI[I, J] < 0:  # 107
                return 1112
            if AI[I, J] <= 0:
                if core.budget_107:
                    # reading: budget-107 jumps to 1111 in place of 111, which ends the job
                    return 1111
                AII = 1.0  # 111
            else:
                AII = AI[I, J]  # 113
            # 112
            DH1 = (
                ZH[I, J] - ZV[I, J] + (CH1[I, J] * AL1[I, J] - CV1[I, J] * AL2[I, J]) * T
                + 2.0 * CH2[I, J] * AII * D3[I, J]
                / (D1[I, J] / AL1[I, J] + CH3[I, J]) * AL1[I, J] * T
                - 2.0 * CV2[I, J] * AII * (1.0 - D3[I, J])
                / (D2[I, J] / AL2[I, J] + CV3[I, J]) * AL2[I, J] * T
            )
            DDH1 = (
                2.0 * CH2[I, J] * AII * AL1[I, J] / (D1[I, J] / AL1[I, J] + CH3[I, J]) * T
                + 2.0 * CV2[I, J] * AII * AL2[I, J] / (D2[I, J] / AL2[I, J] + CV3[I, J]) * T
            )
            AD1 = AKK1 * DH1 / (DDH1 + 0.00000001)
            if not abs(AD1) - S1 <= 0:
                if AD1 <= 0:  # 122
                    AD1 = 0.0 - S1  # 162
                else:
                    AD1 = S1  # 172
            D3[I, J] = D3[I, J] - AD1  # 121
            if not D3[I, J] - 1.0 < 0:
                D3[I, J] = 1.0  # 152
            elif D3[I, J] <= 0:  # 151
                D3[I, J] = 0.0  # 153
    return 1000
