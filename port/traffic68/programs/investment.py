"""Appendix II, first program (IBM 1620): investment with no budget constraint, section 5-1.

Departure: where the listing goes back for another job (1111) or stops (1112), ``main`` returns
how the job ended and the caller does the rest.
"""

from traffic68.machines.computer import Computer
from traffic68.machines.engines.storage import Grid, kernel
from traffic68.machines.faults import Status
from traffic68.machines.formats.edits import parse_format
from traffic68.programs import endings

FORMATS = {
    **endings.FORMATS,
    4: parse_format("2I4", "7E10.4"),
    7: parse_format("I3", "4F15.4"),
    8: parse_format("3E20.6"),
    11: parse_format("7E11.4"),
    12: parse_format("6F12.5"),
}


class Core:
    N: int  # rows
    M: int  # columns
    IC1: int  # most iterations
    ITER: int
    KEYSO: int  # 1 once the tolerance has been met
    DELTA: float  # tolerance on the relative change of COST
    DELTB: float  # that change
    AKK: float  # multiple of the Newton step that is taken
    T: float  # cost of an hour
    AFK: float  # a split whose DH is no larger than this stays as it is
    DASM3: float  # starting split
    COST: float
    COSTI: float  # investment
    COSTT: float  # cost of travel time
    COSTP: float  # the previous COST
    V: Grid  # vehicles that start at the node
    AI: Grid  # all the vehicles that enter the node
    D3: Grid  # the fraction of them that leaves horizontally
    HV: Grid  # volume on the horizontal link; VV on the vertical, and so on below
    VV: Grid
    D1: Grid  # investment added, per mile
    D2: Grid
    ZH: Grid  # adjoint: the cost of one more vehicle at the far end of the link
    ZV: Grid
    AL1: Grid  # length
    AL2: Grid
    CH1: Grid  # free-flow time
    CV1: Grid
    CH2: Grid  # coefficient of improvement
    CV2: Grid
    CH3: Grid  # existing investment
    CV3: Grid
    SH1: Grid  # least investment to add
    SV1: Grid
    SH2: Grid  # most investment to add
    SV2: Grid
    investment_122: int  # These are not the listing's: 1 chooses the reading or the repair.
    investment_format_8: int
    investment_261: int


def main(ibm: Computer[Core]) -> Status:
    core = ibm.core
    read_job(ibm)
    core.KEYSO = 0
    core.ITER = 0
    while True:
        # 1000
        if core.IC1 < core.ITER:
            return endings.error_run_out(ibm, "the iteration limit IC1 is negative")
        if core.ITER == core.IC1:
            return endings.end_of_program(ibm, core.ITER)
        ibm.attend(core.ITER + 1)
        # 1001
        core.ITER += 1
        if core.ITER == core.IC1:
            core.KEYSO = 1  # 322
        ibm.run(load_network)
        if not ibm.run(choose_investments):
            return endings.error_run_out(ibm, "a link's volume is negative")
        ibm.run(add_up_costs)
        ibm.punch(7, core.ITER, core.T, core.AKK)
        if core.investment_format_8:
            # reading: investment-format-8 has two fields, so COSTT takes a card of its own
            ibm.punch(8, core.COST, core.COSTI)
            ibm.punch(8, core.COSTT)
        else:
            ibm.punch(8, core.COST, core.COSTI, core.COSTT)
        ibm.record(core.ITER, core.COST)
        if ibm.sense_switch(2):
            ibm.type(8, core.COST)  # 125

        settled = ibm.run(cost_has_settled)
        ibm.note_tolerance(core.ITER, settled)
        if not settled:
            # quirk: this also undoes 322, so a job that runs out of iterations punches no table
            core.KEYSO = 0  # 1102
        elif core.KEYSO == 1:  # 1101
            # quirk: the table was punched an iteration ago, so it is not that of the last total
            return endings.end_of_program(ibm, core.ITER)
        else:
            core.KEYSO = 1  # 1103

        ibm.run(sweep_adjoints)
        if ibm.sense_switch(3) or core.KEYSO == 1:  # 1503
            # 1502
            ibm.punch(9)
            table = core.HV, core.VV, core.D1, core.D2, core.D3, core.ZH, core.ZV
            ibm.punch_each_node(4, core.N, core.M, *table)  # 300
        if ibm.sense_switch(1):  # 1504
            (core.AKK,) = ibm.read_spare("AKK")  # 1501
        if not ibm.run(revise_splits):
            return endings.error_run_out(ibm, "the volume entering a node is negative")
        core.COSTP = core.COST


def read_job(ibm: Computer[Core]) -> None:
    core = ibm.core
    # 100
    core.N, core.M, core.IC1 = ibm.read()
    # quirk: AK is only echoed, and DASM1 and DASM2 are never used
    core.DELTA, core.AKK, core.T, AK, core.AFK = ibm.read()
    _DASM1, _DASM2, core.DASM3 = ibm.read()
    ibm.punch(4, core.N, core.M, core.DELTA, AK)
    ibm.read_and_punch(12, core.N, core.M, (core.V, core.AL1, core.AL2))
    ibm.run(start)
    horizontal = core.CH1, core.CH2, core.CH3, core.SH1, core.SH2
    vertical = core.CV1, core.CV2, core.CV3, core.SV1, core.SV2
    ibm.read_and_punch(11, core.N, core.M, horizontal, vertical)  # 103


@kernel
def start(core: Core) -> None:
    N, M, D3 = core.N, core.M, core.D3
    core.COSTP = 9999999999.99
    for I in range(1, N + 1):
        for J in range(1, M + 1):  # 102
            if I == N:
                D3[I, J] = 1.0  # 202
            elif J < M:  # 201
                D3[I, J] = core.DASM3  # 301
            else:
                D3[I, J] = 0.0  # 302


@kernel
def load_network(core: Core) -> None:
    V, AI, D3, HV, VV = core.V, core.AI, core.D3, core.HV, core.VV
    for I in range(1, core.N + 1):  # 321
        for J in range(1, core.M + 1):  # 211
            if I == 1 and J == 1:  # 311
                AI[I, J] = V[I, J]  # 411
            elif I == 1:
                AI[I, J] = HV[I, J - 1] + V[I, J]  # 412
            elif J == 1:  # 312
                AI[I, J] = VV[I - 1, J] + V[I, J]  # 511
            else:
                AI[I, J] = HV[I, J - 1] + VV[I - 1, J] + V[I, J]  # 512
            # 431
            # quirk: at the destination this puts every vehicle on a link, which is then charged
            HV[I, J] = AI[I, J] * D3[I, J]
            VV[I, J] = AI[I, J] * (1.0 - D3[I, J])


@kernel
def choose_investments(core: Core) -> bool:
    """Equations 37 to 40. False is a jump to 1112."""
    T, HV, VV, D1, D2 = core.T, core.HV, core.VV, core.D1, core.D2
    CH2, CH3, SH1, SH2 = core.CH2, core.CH3, core.SH1, core.SH2
    CV2, CV3, SV1, SV2 = core.CV2, core.CV3, core.SV1, core.SV2
    for I in range(1, core.N + 1):
        for J in range(1, core.M + 1):  # 40
            if HV[I, J] < 0:
                return False
            if HV[I, J] <= 0:
                # quirk: a link with no flow gets no investment, whatever its minimum
                D1[I, J] = 0.0  # 135
            else:
                # 200
                D1[I, J] = HV[I, J] * (CH2[I, J] * T) ** 0.5 - CH3[I, J]
                # quirk: the bounds apply to the added investment; equation 42 bounds the total
                if D1[I, J] - SH1[I, J] <= 0:
                    D1[I, J] = SH1[I, J]  # 106
                elif not D1[I, J] - SH2[I, J] < 0:  # 107
                    D1[I, J] = SH2[I, J]  # 108

            if VV[I, J] < 0:  # 115
                return False
            if VV[I, J] <= 0:
                D2[I, J] = 0.0  # 505
            else:
                # 175
                D2[I, J] = VV[I, J] * (CV2[I, J] * T) ** 0.5 - CV3[I, J]
                if D2[I, J] - SV1[I, J] <= 0:
                    D2[I, J] = SV1[I, J]  # 206
                elif not D2[I, J] - SV2[I, J] < 0:  # 207
                    D2[I, J] = SV2[I, J]  # 208
    return True


@kernel
def add_up_costs(core: Core) -> None:
    T, HV, VV, D1, D2, AL1, AL2 = core.T, core.HV, core.VV, core.D1, core.D2, core.AL1, core.AL2
    CH1, CH2, CH3, CV1, CV2, CV3 = core.CH1, core.CH2, core.CH3, core.CV1, core.CV2, core.CV3
    COSTH = COSTV = COSTT = 0.0
    for I in range(1, core.N + 1):
        for J in range(1, core.M + 1):
            COSTH = COSTH + D1[I, J] * AL1[I, J]
            COSTV = COSTV + D2[I, J] * AL2[I, J]
            # 221
            COSTT = (
                COSTT
                + (CH1[I, J] * HV[I, J] + CH2[I, J] * HV[I, J] ** 2 / (D1[I, J] + CH3[I, J]))
                * T * AL1[I, J]
                + (CV1[I, J] * VV[I, J] + CV2[I, J] * VV[I, J] ** 2 / (D2[I, J] + CV3[I, J]))
                * T * AL2[I, J]
            )
    core.COSTT = COSTT
    core.COSTI = COSTH + COSTV
    core.COST = core.COSTI + COSTT


@kernel
def cost_has_settled(core: Core) -> bool:
    # 243
    core.DELTB = abs(abs(core.COST - core.COSTP) / core.COST)
    return core.DELTB - core.DELTA <= 0


@kernel
def sweep_adjoints(core: Core) -> None:
    """Equations 18 and 19, from the destination back."""
    N, M, T, ZH, ZV, D3 = core.N, core.M, core.T, core.ZH, core.ZV, core.D3
    HV, VV, D1, D2, AL1, AL2 = core.HV, core.VV, core.D1, core.D2, core.AL1, core.AL2
    CH1, CH2, CH3, CV1, CV2, CV3 = core.CH1, core.CH2, core.CH3, core.CV1, core.CV2, core.CV3
    for I in range(1, N + 1):  # 1104
        for J in range(1, M + 1):  # 231
            LN = N + 1 - I
            LM = M + 1 - J
            MP = LM + 1
            NP = LN + 1
            if LN == N and LM == M:  # 612
                # 613
                D3[LN, LM] = 1.0
                ZH[LN, LM] = 0.0
                ZV[LN, LM] = 0.0
                continue
            if J > 1:  # 611
                # 712
                ZH[LN, LM] = (
                    ZH[LN, MP] * D3[LN, MP] + ZV[LN, MP] * (1.0 - D3[LN, MP])
                    + (CH1[LN, MP] * D3[LN, MP]
                       + 2.0 * CH2[LN, MP] * HV[LN, MP] * D3[LN, MP] / (D1[LN, MP] + CH3[LN, MP]))
                    * T * AL1[LN, MP]
                    + (CV1[LN, MP] * (1.0 - D3[LN, MP])
                       + 2.0 * CV2[LN, MP] * VV[LN, MP] * (1.0 - D3[LN, MP])
                       / (D2[LN, MP] + CV3[LN, MP]))
                    * T * AL2[LN, MP]
                )
                if I == 1:
                    ZV[LN, LM] = ZH[LN, LM]  # 811
                    continue
            # 711
            ZV[LN, LM] = (
                ZH[NP, LM] * D3[NP, LM] + ZV[NP, LM] * (1.0 - D3[NP, LM])
                + (CH1[NP, LM] * D3[NP, LM]
                   + 2.0 * CH2[NP, LM] * HV[NP, LM] * D3[NP, LM] / (D1[NP, LM] + CH3[NP, LM]))
                * T * AL1[NP, LM]
                + (CV1[NP, LM] * (1.0 - D3[NP, LM])
                   + 2.0 * CV2[NP, LM] * VV[NP, LM] * (1.0 - D3[NP, LM])
                   / (D2[NP, LM] + CV3[NP, LM]))
                * T * AL2[NP, LM]
            )
            if J == 1:
                ZH[LN, LM] = ZV[LN, LM]  # 815


@kernel
def revise_splits(core: Core) -> bool:
    """A Newton step on each split: equations 35, 36 and 44. False is a jump to 1112."""
    N, M, T, AKK, AFK = core.N, core.M, core.T, core.AKK, core.AFK
    AI, D1, D2, D3 = core.AI, core.D1, core.D2, core.D3
    ZH, ZV, AL1, AL2 = core.ZH, core.ZV, core.AL1, core.AL2
    CH1, CH2, CH3, CV1, CV2, CV3 = core.CH1, core.CH2, core.CH3, core.CV1, core.CV2, core.CV3
    if core.investment_122:
        # reading: investment-122 has CV3 for CH3, in both DH and DDH
        CH3 = CV3
    for I in range(1, N + 1):  # 1507
        for J in range(1, M + 1):  # 241
            if I == N:
                D3[I, J] = 1.0  # 116
                continue
            if J == M:  # 119
                D3[I, J] = 0.0  # 118
                continue
            if AI[I, J] < 0:  # 117
                return False
            if AI[I, J] <= 0:
                AI[I, J] = 1.0  # 121
            # 122
            DH = (
                (ZH[I, J] - ZV[I, J]) * AI[I, J]
                + (CH1[I, J] * AI[I, J]
                   + 2.0 * CH2[I, J] * D3[I, J] * AI[I, J] ** 2 / (D1[I, J] + CH3[I, J]))
                * T * AL1[I, J]
                - (CV1[I, J] * AI[I, J]
                   + 2.0 * CV2[I, J] * (1.0 - D3[I, J]) * AI[I, J] ** 2 / (D2[I, J] + CV3[I, J]))
                * T * AL2[I, J]
            )
            # quirk: an unbuilt link makes DDH enormous, so a route once abandoned hardly reopens
            DDH = (
                (2.0 * CH2[I, J] * AI[I, J] ** 2 / (D1[I, J] + CH3[I, J])) * T * AL1[I, J]
                + (2.0 * CV2[I, J] * AI[I, J] ** 2 / (D2[I, J] + CV3[I, J])) * T * AL2[I, J]
            )
            if abs(DH) - AFK <= 0:
                continue  # 217
            # 261
            DN = D3[I, J] - AKK * DH / DDH
            if core.investment_261:
                # repair: investment-261 lets a step go only nine tenths of the way to 0 or 1
                if DN - 0.1 * D3[I, J] < 0:
                    DN = 0.1 * D3[I, J]
                if not DN - (0.9 + 0.1 * D3[I, J]) <= 0:
                    DN = 0.9 + 0.1 * D3[I, J]
            D3[I, J] = DN
            if not D3[I, J] - 1.0 < 0:
                D3[I, J] = 1.0  # 262
            elif D3[I, J] <= 0:  # 257
                D3[I, J] = 0.0  # 263
    return True
