"""The IBM System/360 and the IBM 1620, as far as a FORTRAN program could see them."""
