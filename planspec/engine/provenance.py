"""The tags with which an annotated compilation records the rule, row and branch behind each node."""

from planspec.lower.frames import Frame
from planspec.lower.probe import Labels
from planspec.lower.provenance import (
    ISOLATED,
    BranchMark,
    CallMark,
    Fund,
    MeanMark,
    PoolMark,
    RowMark,
    RuleMark,
    SolvedMark,
)

__all__ = [
    "ISOLATED",
    "BranchMark",
    "CallMark",
    "Frame",
    "Fund",
    "Labels",
    "MeanMark",
    "PoolMark",
    "RowMark",
    "RuleMark",
    "SolvedMark",
]
