"""Small tables to learn from. Each call returns a new pandas frame."""

from isolik.datasets.published import k401k, mice, nephropathy, nhanes2, nsw, nsw_psid, rubella
from isolik.datasets.synthetic import income_panel

__all__ = ["income_panel", "k401k", "mice", "nephropathy", "nhanes2", "nsw", "nsw_psid", "rubella"]
